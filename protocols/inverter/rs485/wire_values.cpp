#include "protocols/inverter/rs485/wire_values.hpp"

#include <algorithm>

namespace cabinetd::rs485 {

std::int32_t deci_kelvin(Temperature temperature) { return (temperature + 273.1_degC) / 0.1_degC; }

std::optional<Capacity> capacity_within(const Totals& totals, Charge largest) {
  if (!totals.full) {
    return std::nullopt;
  }
  if (*totals.full > largest) {
    return Capacity{portion(largest, totals.soc), largest};
  }
  return Capacity{totals.remaining.value_or(portion(*totals.full, totals.soc)), *totals.full};
}

std::vector<Voltage> cells_within(const Totals& totals, std::size_t most) {
  std::vector<Voltage> cells = totals.cells;
  if (cells.size() > most) {
    cells.resize(most);
    const auto [lowest, highest] = std::ranges::minmax_element(cells);
    *lowest = std::ranges::min(totals.cells);
    *highest = std::ranges::max(totals.cells);
  }
  return cells;
}

std::optional<Direction> flow_of(Current current) {
  if (current.magnitude() <= 100_mA) {
    return std::nullopt;
  }
  return current > 0_mA ? Direction::charge : Direction::discharge;
}

int alarm_state(ConditionSet active, ConditionSet low, ConditionSet high, ConditionSet other) {
  if (active.has_any(other)) {
    return 0xF0;
  }
  if (active.has_any(high)) {
    return 2;
  }
  return active.has_any(low) ? 1 : 0;
}

}  // namespace cabinetd::rs485
