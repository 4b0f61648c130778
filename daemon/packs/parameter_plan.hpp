#pragma once

#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/http/message.hpp"
#include "daemon/packs/pack_parameters.hpp"

namespace cabinetd {

/// The pack is known to be unchanged.
struct ParameterRefusal : Refusal {
  ParameterRefusal(int http_status, const std::string& words, std::vector<std::string> blamed)
      : Refusal{http_status, words}, names{std::move(blamed)} {}
  std::vector<std::string> names;  ///< Of the values given, those at fault.
};

/// As people write them.
struct ParameterChange {
  std::string name;
  std::string from;
  std::string to;
};

/// What is to change on one pack.
class ParameterPlan {
 public:
  explicit ParameterPlan(Pack pack) : parameters_{std::move(pack)} {}

  [[nodiscard]] const PackParameters& parameters() const { return parameters_; }
  [[nodiscard]] const Pack& pack() const { return parameters_.pack(); }
  /// Without the values that the pack has already.
  [[nodiscard]] const std::vector<ParameterChange>& changes() const { return changes_; }
  /// Storing the same set again mends a damaged store.
  [[nodiscard]] bool has_work() const { return !changes_.empty() || parameters_.store_damaged(); }

  /// Checks all that can be checked without changing the pack. Throws ParameterRefusal.
  void assign(std::string_view name, std::string_view text);
  void assign_defaults();
  /// Throws ParameterRefusal. After any other exception, it is not known which set is in force.
  void carry_out();

 private:
  void want(native::Parameter number, std::int32_t value);
  [[noreturn]] void refuse(const native::Finding& finding) const;

  PackParameters parameters_;
  std::set<native::Parameter> assigned_;
  ParameterValues values_;
  std::vector<ParameterChange> changes_;
};

}  // namespace cabinetd
