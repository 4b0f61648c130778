#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/config/config.hpp"
#include "daemon/config/dialect.hpp"
#include "daemon/config/reader.hpp"

namespace cabinetd {

/// How to serve one brand on one kind of wire. Text that is not known is empty.
struct BrandLink {
  Dialect dialect;
  std::optional<int> baud;
  std::string alternative;  ///< Another protocol that the inverter can be set to.
  std::string evidence;
  std::string setting;  ///< What to choose on the inverter.
  std::string pins;
  std::string notes;
};

struct Brand {
  std::string name;
  std::vector<std::string> aliases;
  std::optional<BrandLink> can;
  std::optional<BrandLink> rs485;

  [[nodiscard]] const std::optional<BrandLink>& on(Wire wire) const {
    return wire == Wire::can ? can : rs485;
  }
};

class BrandTable {
 public:
  /// config/brands.yaml, as it was when the program was built.
  static BrandTable built_in();

  /// Adds a user's brands. One with a built-in name replaces that entry and keeps its aliases.
  void add_file_named_by(const yaml::Value& path);

  /// Ordered by name.
  [[nodiscard]] const std::vector<Brand>& all() const { return brands_; }
  /// By name or alias, in any case. Null if there is none.
  [[nodiscard]] const Brand* find(std::string_view name) const;
  /// The error for a name that `find` does not know.
  [[nodiscard]] std::string unknown(std::string_view name) const;

 private:
  void add(const yaml::Value& table);
  void add_brand(yaml::Mapping& keys, std::vector<std::string>& names_in_table);

  std::vector<Brand> brands_;
};

}  // namespace cabinetd
