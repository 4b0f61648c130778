#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>

#include "agents/core/stopwatch.hpp"
#include "protocols/base/conditions.hpp"
#include "protocols/base/direction.hpp"
#include "protocols/base/units.hpp"

namespace cabinetd::firmware {

/// What a rule can watch. A fault is 1 while it is there and else 0.
enum class Signal : std::uint8_t {
  // These trip below their level.
  lowest_cell,
  average_cell,
  low_pack_voltage,
  coldest_cell,
  low_ambient,
  soc,
  // These trip above it.
  highest_cell,
  high_pack_voltage,
  cell_spread,
  stack_disagreement,  ///< Between the sum of the cells and the stack's own measurement.
  reverse_voltage,
  charge_current,
  discharge_current,
  leak_current,  ///< Through a MOSFET that should be open.
  precharge_current,
  hottest_cell,
  high_ambient,
  mosfet_temperature,
  precharge_resistor_temperature,
  // Faults.
  short_circuit,
  probe_failed,
  sense_wire_open,
  current_sensor_failed,
  front_end_silent,
  store_failed,
  fire,

  usual,  ///< In a rule: the one that goes with its condition.
};

inline constexpr std::size_t signal_count = static_cast<std::size_t>(Signal::usual);

constexpr bool trips_below(Signal signal) { return signal < Signal::highest_cell; }

/// A value of a signal, in the smallest step of that signal's unit, or none.
struct Level {
  static constexpr std::int32_t none = std::numeric_limits<std::int32_t>::min();

  constexpr Level() = default;
  template <typename Unit>
  constexpr Level(Quantity<Unit> value) : steps{value / Quantity<Unit>::from_steps(1)} {}
  static constexpr Level of_fault(bool present) { return Ratio::from_steps(present ? 1 : 0); }

  [[nodiscard]] constexpr bool known() const { return steps != none; }
  template <typename Value>
  [[nodiscard]] constexpr Value as() const {
    return Value::from_steps(steps);
  }
  constexpr bool operator==(const Level&) const = default;

  std::int32_t steps = none;
};

inline constexpr Level no_fault = Level::of_fault(false);

/// How far `value` of a signal lies on the bad side of `level`. None if either is.
constexpr std::optional<std::int64_t> excess(Signal signal, Level value, Level level) {
  if (!value.known() || !level.known()) {
    return std::nullopt;
  }
  const std::int64_t above = std::int64_t{value.steps} - level.steps;
  return trips_below(signal) ? -above : above;
}

/// A rule that opens no MOSFET shows as a warning.
enum class Blocks : std::uint8_t { nothing, precharge, charge, discharge, both };

constexpr bool is_protection(Blocks blocks) { return blocks >= Blocks::charge; }

enum class Applies : std::uint8_t { always, with_heater, without_heater };

constexpr bool includes(Blocks blocks, Direction direction) {
  return blocks == Blocks::both ||
         blocks == (direction == Direction::charge ? Blocks::charge : Blocks::discharge);
}

/// Bits for what releases a rule, whatever its signal says.
namespace event {
inline constexpr std::uint8_t charging = 1 << 0;
inline constexpr std::uint8_t discharging = 1 << 1;
inline constexpr std::uint8_t load_removed = 1 << 2;
inline constexpr std::uint8_t charger_removed = 1 << 3;
inline constexpr std::uint8_t charger_present = 1 << 4;
}  // namespace event

/// One row of a specification's table. Its numbers are the defaults of a RuleSetting.
struct Rule {
  Condition condition{};
  Signal watches = Signal::usual;
  Level trip = no_fault;
  bool trips_at_level = false;  ///< And not only beyond it.
  Millis after{};

  /// With none, a warning ends at its trip level, and a protection only by an event or a retry.
  Level release;
  Signal release_watches = Signal::usual;
  Millis release_after{};      ///< How long the release level, or the load's removal, must last.
  Millis release_within{};     ///< If set, the release level counts only this long after the trip.
  bool waits_for_soc = false;  ///< The release level counts only under `recharge_below`.
  Blocks blocks = Blocks::nothing;
  bool keeps_predischarge = false;

  std::uint8_t released_by = 0;  ///< Bits of `event`.
  Current release_current;       ///< If set, charging or discharging counts only above this.
  Millis retry_after{};

  std::uint8_t locks_after = 0;  ///< This many trips in a row end the retries.
  bool lock_enabled = true;
  std::uint8_t unlocked_by = 0;  ///< Events that release it when locked, beside `released_by`.
  Millis locked_retry_after{};

  std::uint8_t dry_contact = 1;  ///< The one that it closes where they are fitted, or 0.
  Applies applies = Applies::always;
  bool enabled = true;
};

constexpr Signal usual_signal(Condition condition) {
  switch (condition) {
    case Condition::cell_over_voltage:
      return Signal::highest_cell;
    case Condition::cell_under_voltage:
      return Signal::lowest_cell;
    case Condition::pack_over_voltage:
      return Signal::high_pack_voltage;
    case Condition::pack_under_voltage:
      return Signal::low_pack_voltage;
    case Condition::charge_over_current:
      return Signal::charge_current;
    case Condition::discharge_over_current:
      return Signal::discharge_current;
    case Condition::short_circuit:
      return Signal::short_circuit;
    case Condition::charge_over_temperature:
    case Condition::discharge_over_temperature:
      return Signal::hottest_cell;
    case Condition::charge_under_temperature:
    case Condition::discharge_under_temperature:
      return Signal::coldest_cell;
    case Condition::ambient_over_temperature:
      return Signal::high_ambient;
    case Condition::ambient_under_temperature:
      return Signal::low_ambient;
    case Condition::mosfet_over_temperature:
      return Signal::mosfet_temperature;
    case Condition::cell_imbalance:
    case Condition::cell_failure:
      return Signal::cell_spread;
    case Condition::low_soc:
      return Signal::soc;
    case Condition::temperature_sensor_failure:
      return Signal::probe_failed;
    case Condition::voltage_sensor_failure:
      return Signal::sense_wire_open;
    case Condition::current_sensor_failure:
      return Signal::current_sensor_failed;
    case Condition::mosfet_failure:
      return Signal::leak_current;
    case Condition::front_end_failure:
      return Signal::front_end_silent;
    case Condition::precharge_failure:
      return Signal::precharge_current;
    case Condition::reverse_polarity:
      return Signal::reverse_voltage;
    case Condition::storage_failure:
      return Signal::store_failed;
    case Condition::fire:
      return Signal::fire;
    default:
      return Signal::usual;
  }
}

constexpr Signal signal_of(const Rule& rule) {
  return rule.watches == Signal::usual ? usual_signal(rule.condition) : rule.watches;
}

}  // namespace cabinetd::firmware
