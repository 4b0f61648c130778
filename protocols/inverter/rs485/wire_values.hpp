#pragma once

#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <vector>

#include "protocols/inverter/battery_view.hpp"

namespace cabinetd::rs485 {

/// To the nearest, but 0 and 100 only when they are true: inverters stop on either.
int whole_percent(Ratio soc);

/// Whole units, rounded up: the safe way for the discharge voltage.
std::int32_t rounded_up(Voltage voltage, Voltage unit);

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

/// For a field with no way to say "unknown", where 0 would read as a dead battery.
inline Ratio soh_or_unworn(const Totals& totals) { return totals.soh.value_or(100_pct); }

/// For a field with no way to say "unknown": the nearest thing that was measured.
inline Spread<Temperature> or_cells(const std::optional<Spread<Temperature>>& temperatures,
                                    const Totals& totals) {
  return temperatures.value_or(totals.cell_temperature);
}

/// Empty while the current is too small to count as either.
std::optional<Direction> flow_of(Current current);

constexpr int bit(int position, bool set = true) { return set ? 1 << position : 0; }

struct ConditionBit {
  int position = 0;
  ConditionSet conditions;  ///< Any of them sets the bit.
};

int bits_of(ConditionSet active, std::initializer_list<ConditionBit> table);

}  // namespace cabinetd::rs485
