#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "protocols/inverter/battery_view.hpp"
#include "protocols/inverter/fields.hpp"

namespace cabinetd::rs485 {

inline constexpr std::string_view serial_number = "CABINETD00000001";

/// Tenths of a kelvin, as the protocols count them: 0 °C is 2731.
std::int32_t deci_kelvin(Temperature temperature);

struct Capacity {
  Charge remaining;
  Charge full;
};

/// Both scaled alike if the full capacity is over `largest`, so that their ratio still holds.
std::optional<Capacity> capacity_within(const Totals& totals, Charge largest);

/// The first `most` cells, with the highest and the lowest of all among them.
std::vector<Voltage> cells_within(const Totals& totals, std::size_t most);

/// For a field with no way to say "unknown": the nearest thing that was measured.
inline Spread<Temperature> or_cells(const std::optional<Spread<Temperature>>& temperatures,
                                    const Totals& totals) {
  return temperatures.value_or(totals.cell_temperature);
}

/// The sensors of the one pack that stands for the cabinet.
inline std::array<Temperature, 4> four_cell_sensors(const Totals& totals) {
  const Spread<Temperature>& cells = totals.cell_temperature;
  return {cells.highest.value, cells.lowest.value, cells.mean, cells.mean};
}

/// Empty while the current is too small to count as either.
std::optional<Direction> flow_of(Current current);

/// No protocol here has a flag for an ignored limit, so it shows as an over-current.
inline constexpr ConditionSet charge_overloads{Condition::charge_over_current,
                                               Condition::charge_limit_ignored};
inline constexpr ConditionSet discharge_overloads{Condition::discharge_over_current,
                                                  Condition::discharge_limit_ignored};
inline constexpr ConditionSet discharge_overloads_or_short =
    discharge_overloads | ConditionSet{Condition::short_circuit};

/// Pylontech's code, which others borrow: 0 normal, 1 too low, 2 too high, 0xF0 another fault.
int alarm_state(ConditionSet active, ConditionSet low, ConditionSet high, ConditionSet other = {});

}  // namespace cabinetd::rs485
