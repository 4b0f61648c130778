#include "daemon/cabinet/allowance.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "daemon/cabinet/plausibility.hpp"

namespace cabinetd {
namespace {

using Cause = Allowance::Cause;

/// Protections that leave the other direction alone. Any other blocks both.
constexpr PerDirection<ConditionSet> blocks_only{
    .charge = {Condition::cell_over_voltage, Condition::pack_over_voltage,
               Condition::charge_over_current, Condition::charge_over_temperature,
               Condition::charge_under_temperature, Condition::charger_over_voltage},
    .discharge = {Condition::cell_under_voltage, Condition::pack_under_voltage,
                  Condition::discharge_over_current, Condition::short_circuit,
                  Condition::discharge_over_temperature, Condition::discharge_under_temperature,
                  Condition::low_soc}};

}  // namespace

std::optional<Current> rated_current(const PackReading& reading, Direction direction,
                                     std::optional<Current> configured) {
  const std::optional<Current> own = reading.max_current[direction];
  if (!own || !is_possible(*own)) {
    return configured;
  }
  return std::max(0_A, std::min(*own, configured.value_or(*own)));
}

Allowance derate(Current rated, const PackReading& reading, std::optional<Ratio> soc,
                 Direction direction, const Derating& derating) {
  Allowance lowest{.current = rated};
  const auto consider = [&](double fraction, Allowance candidate) {
    candidate.current = rated.times(fraction);
    if (candidate.current < lowest.current) {
      lowest = candidate;
    }
  };

  const Curve<Voltage>& by_cell = direction == Direction::charge
                                      ? derating.charge_by_highest_cell
                                      : derating.discharge_by_lowest_cell;
  std::optional<Voltage> worst_cell;
  for (const Voltage cell : reading.cells) {
    if (is_possible_cell(cell) &&
        (!worst_cell || (cell > *worst_cell) == (direction == Direction::charge))) {
      worst_cell = cell;
    }
  }
  if (worst_cell) {
    consider(by_cell(*worst_cell), {.cause = Cause::cell_voltage, .cell = *worst_cell});
  }

  if (soc && direction == Direction::discharge) {
    consider(derating.discharge_by_soc(*soc), {.cause = Cause::soc, .soc = *soc});
  }

  for (const auto& [role, value] : reading.temperatures) {
    if (is_possible(value) && role == SensorRole::cell) {
      consider(derating.by_cell_temperature[direction](value),
               {.cause = Cause::cell_temperature, .temperature = value});
    } else if (is_possible(value) && role == SensorRole::mosfet) {
      consider(derating.by_mosfet_temperature(value),
               {.cause = Cause::mosfet_temperature, .temperature = value});
    }
  }
  return lowest;
}

std::string describe(const Allowance& allowance, const std::string& pack_name) {
  switch (allowance.cause) {
    case Cause::cell_voltage:
      return fmt::format("{} has a cell at {:.2f} V", pack_name, allowance.cell.in(1_V));
    case Cause::cell_temperature:
      return fmt::format("{} has cells at {} °C", pack_name, allowance.temperature.nearest(1_degC));
    case Cause::mosfet_temperature:
      return fmt::format("{} has MOSFETs at {} °C", pack_name,
                         allowance.temperature.nearest(1_degC));
    case Cause::soc:
      return fmt::format("{} is down to {} %", pack_name, allowance.soc.nearest(1_pct));
    case Cause::own_limit:
      break;
  }
  return fmt::format("{} allows {:g} A", pack_name, allowance.current.in(1_A));
}

bool is_enabled(const PackReading& reading, Direction direction) {
  const ConditionSet harmless =
      direction == Direction::charge ? blocks_only.discharge : blocks_only.charge;
  return reading.enabled[direction].value_or((reading.protections - harmless).empty());
}

}  // namespace cabinetd
