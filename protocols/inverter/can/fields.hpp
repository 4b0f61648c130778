#pragma once

#include <algorithm>

#include "protocols/inverter/battery_view.hpp"
#include "protocols/inverter/fields.hpp"
#include "protocols/inverter/voltage_range.hpp"

namespace cabinetd::can {

/// For protocols whose makers state no range. The voltage field ends at 327.67 V.
inline constexpr AcceptedVoltages any_expressible_voltage{.charge = {0.1_V, 327.6_V},
                                                          .discharge = {0.1_V, 327.6_V}};

constexpr int fine_soc(Ratio soc) { return std::clamp(soc, 0_pct, 100_pct) / 0.01_pct; }

/// The full capacity, or 0 for "not given".
constexpr int capacity_ah(const Totals& totals) { return totals.full.value_or(0_Ah).nearest(1_Ah); }

}  // namespace cabinetd::can
