#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <boost/json/fwd.hpp>

#include "daemon/packs/pack.hpp"
#include "protocols/native_master/parameter_text.hpp"

namespace cabinetd {

using ParameterValues = std::map<native::Parameter, std::int32_t>;

/// A number in the parameter's unit, true or false, or a word.
boost::json::value value_json(native::Parameter number, std::int32_t value);

/// One pack's parameters. Its tables are read as they are needed, because the bus is slow.
class PackParameters {
 public:
  explicit PackParameters(Pack pack);

  [[nodiscard]] const Pack& pack() const { return pack_; }
  [[nodiscard]] const std::vector<native::Parameter>& numbers() const { return numbers_; }
  [[nodiscard]] bool has(native::Parameter number) const;
  [[nodiscard]] std::optional<native::Parameter> named(std::string_view name) const;
  /// For a name that it does not have: that, and the nearest that it does.
  [[nodiscard]] std::string unknown(std::string_view name) const;

  [[nodiscard]] std::int32_t value(native::Parameter number) const;
  [[nodiscard]] std::int32_t default_value(native::Parameter number) const;
  /// The lowest and the highest value.
  [[nodiscard]] std::pair<std::int32_t, std::int32_t> range(native::Parameter number) const;
  [[nodiscard]] bool in_range(native::Parameter number, std::int32_t value) const;
  [[nodiscard]] std::string range_text(native::Parameter number) const;

  [[nodiscard]] bool store_damaged() const;
  /// Damage to the store, and what the pack thinks unwise in its set.
  [[nodiscard]] std::vector<std::string> warnings() const;

  /// Returns why the pack refused and changed nothing, if it did. After an exception, it is not
  /// known which set is in force.
  [[nodiscard]] std::optional<native::Finding> change(const ParameterValues& changes);
  /// A finding in words, about the set in force with these changes.
  [[nodiscard]] std::string explain(const native::Finding& finding,
                                    const ParameterValues& changes) const;

 private:
  [[nodiscard]] std::uint16_t word(std::uint16_t table, std::size_t width, std::size_t index) const;
  [[nodiscard]] std::int32_t entry(std::uint16_t table, std::size_t width, native::Parameter number,
                                   std::size_t offset = 0) const;
  void read_summary();
  [[nodiscard]] native::Finding finding_at(std::uint16_t first) const;
  [[nodiscard]] std::uint16_t summary(std::uint16_t number) const;

  Pack pack_;
  native::Registers summary_;  ///< From `parameter_count` to the end of `parameter_warning`.
  std::vector<native::Parameter> numbers_;
  mutable std::map<std::size_t, native::Registers> pages_;  ///< By their first register.
};

}  // namespace cabinetd
