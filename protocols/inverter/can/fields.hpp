#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>

#include "protocols/inverter/battery_view.hpp"
#include "protocols/inverter/voltage_range.hpp"

namespace cabinetd::can {

/// For protocols whose makers state no range. The voltage field ends at 327.67 V.
inline constexpr AcceptedVoltages any_expressible_voltage{.charge = {0.1_V, 327.6_V},
                                                          .discharge = {0.1_V, 327.6_V}};

inline constexpr std::string_view own_name = "cabinetd";

inline std::string maker_name(const InverterQuirks& quirks, std::string_view otherwise) {
  return quirks.maker_name.value_or(std::string{otherwise});
}

/// Inverters stop charging at 100 % and shut down at 0 %, so rounding reaches neither.
constexpr int whole_soc(Ratio soc) {
  return std::clamp(soc.nearest(1_pct), soc > 0_pct ? 1 : 0, soc < 100_pct ? 99 : 100);
}

constexpr int fine_soc(Ratio soc) { return std::clamp(soc, 0_pct, 100_pct) / 0.01_pct; }

/// For fields that cannot say "unknown". 100 % asks nothing of an inverter; 0 % is a dead battery.
constexpr int whole_soh(std::optional<Ratio> soh) {
  return std::clamp(soh.value_or(100_pct).nearest(1_pct), 0, 100);
}

/// The full capacity, or 0 for "not given".
constexpr int capacity_ah(const Totals& totals) { return totals.full.value_or(0_Ah).nearest(1_Ah); }

}  // namespace cabinetd::can
