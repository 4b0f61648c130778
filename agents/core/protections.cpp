#include "agents/core/protections.hpp"

#include <algorithm>

namespace cabinetd::firmware {
namespace {

/// No event releases a trip sooner: the sensing of load and charger must settle first.
constexpr Millis shortest_trip = 1s;

/// With the drop in long links, which the stack's measurement holds too.
Voltage sum_as_measured(const Status& status) {
  Voltage sum = status.readings.pack;
  for (std::size_t index = 0; index < most_cells; ++index) {
    sum += status.measured.cells[index] - status.readings.cells[index];
  }
  return sum;
}

class Signals {
 public:
  Signals(const Status& status, bool store_failed) {
    const Readings& readings = status.readings;
    const Measurements& measured = status.measured;
    if (!measured.front_end_silent) {
      read_front_end(status);
    }
    set(Signal::coldest_cell, readings.coldest_cell);
    set(Signal::hottest_cell, readings.hottest_cell);
    set(Signal::low_ambient, readings.ambient);
    set(Signal::high_ambient, readings.ambient);
    set(Signal::mosfet_temperature, readings.mosfet);
    set(Signal::soc, status.gauge.known ? Level{status.gauge.soc} : Level{});
    set(Signal::short_circuit, Level::of_fault(measured.short_circuit));
    set(Signal::sense_wire_open, Level::of_fault(measured.sense_wire_open));
    set(Signal::current_sensor_failed, Level::of_fault(measured.current_sensor_failed));
    set(Signal::front_end_silent, Level::of_fault(measured.front_end_silent));
    set(Signal::store_failed, Level::of_fault(store_failed));
    set(Signal::fire, Level::of_fault(measured.fire));
  }

  [[nodiscard]] std::optional<std::int64_t> beyond(Signal signal, Level level) const {
    return excess(signal, values_[static_cast<std::size_t>(signal)], level);
  }

 private:
  void read_front_end(const Status& status) {
    const Readings& readings = status.readings;
    const Measurements& measured = status.measured;
    set(Signal::probe_failed, Level::of_fault(readings.probe_failed));
    set(Signal::precharge_resistor_temperature, Level{measured.precharge_resistor_temperature});
    set(Signal::reverse_voltage, -measured.terminals);  // A port may measure it from the stack.
    set(Signal::lowest_cell, readings.lowest_cell);
    set(Signal::highest_cell, readings.highest_cell);
    set(Signal::average_cell, readings.average_cell);
    set(Signal::low_pack_voltage, readings.pack);
    set(Signal::high_pack_voltage, readings.pack);
    set(Signal::cell_spread, readings.spread());
    set(Signal::stack_disagreement, (sum_as_measured(status) - measured.stack).magnitude());
    set(Signal::charge_current, readings.current);
    set(Signal::discharge_current, -readings.current);

    const Direction way = readings.current > 0_A ? Direction::charge : Direction::discharge;
    const Current bypassing = status.enabled(way) ? 0_A : readings.current.magnitude();
    const bool precharging = way == Direction::discharge && status.outputs.precharge;
    set(Signal::leak_current, bypassing);
    set(Signal::precharge_current, precharging ? bypassing : 0_A);
  }

  void set(Signal signal, Level value) { values_[static_cast<std::size_t>(signal)] = value; }
  void set(Signal signal, const std::optional<Temperature>& value) {
    set(signal, value ? Level{*value} : Level{});
  }

  std::array<Level, signal_count> values_{};
};

std::uint8_t events_for(const Rule& rule, const Status& status) {
  std::uint8_t events =
      status.measured.charger_present ? event::charger_present : event::charger_removed;
  if (!status.measured.load_present) {
    events |= event::load_removed;
  }
  if (status.readings.flow && status.readings.current.magnitude() > rule.release_current) {
    events |= status.readings.flow == Direction::charge ? event::charging : event::discharging;
  }
  return events;
}

bool can_lock(const RuleSetting& setting) {
  return setting.lock_enabled && setting.locks_after > 0;
}

void add_to(Verdict& verdict, const Rule& rule) {
  (is_protection(rule.blocks) ? verdict.protections : verdict.warnings).set(rule.condition);
  verdict.precharge_blocked |=
      rule.blocks == Blocks::precharge ||
      (includes(rule.blocks, Direction::discharge) && !rule.keeps_predischarge);
  for (const Direction direction : both_directions) {
    verdict.blocked[direction] |= includes(rule.blocks, direction);
  }
  if (rule.dry_contact != 0) {
    verdict.dry_contacts[rule.dry_contact - 1U] = true;
  }
}

}  // namespace

struct Protections::Inputs {
  const Status& status;
  Signals signals;
  Millis elapsed;
};

Verdict Protections::update(const Status& status, const Circumstances& circumstances,
                            Millis elapsed) {
  const Inputs inputs{status, {status, circumstances.store_failed}, elapsed};
  for (const Direction direction : both_directions) {
    Streak& streak = streaks_[direction];
    if (streak.since_release.held(!status.verdict.blocked[direction], elapsed,
                                  profile_.in_a_row_within + 1ms)) {
      streak.trips = 0;
    }
  }

  Verdict verdict;
  for (std::size_t index = 0; index < profile_.rules.size(); ++index) {
    if (!is_in_force(index, circumstances.forcing_output)) {
      states_[index] = {};
    } else if (states_[index].tripped) {
      try_release(index, inputs);
    } else {
      watch(index, inputs);
    }
    if (states_[index].tripped) {
      add_to(verdict, profile_.rules[index]);
    }
  }
  return verdict;
}

void Protections::unlatch(bool levels_too) {
  for (std::size_t index = 0; index < profile_.rules.size(); ++index) {
    if (levels_too || !parameters_.rules[index].release.known()) {
      states_[index] = {};
    }
  }
  streaks_ = {};
}

Current Protections::lasting_current(Direction direction) const {
  const Signal signal =
      direction == Direction::charge ? Signal::charge_current : Signal::discharge_current;
  Current most = parameters_.rated_current[direction];
  for (std::size_t index = 0; index < profile_.rules.size(); ++index) {
    const Rule& rule = profile_.rules[index];
    const RuleSetting& setting = parameters_.rules[index];
    if (setting.enabled && signal_of(rule) == signal) {
      most = std::min(most, setting.trip.as<Current>() - (rule.trips_at_level ? 1_mA : 0_mA));
    }
  }
  return most;
}

Level Protections::first_trip_level(Signal signal) const {
  for (std::size_t index = 0; index < profile_.rules.size(); ++index) {
    const Rule& rule = profile_.rules[index];
    if (is_protection(rule.blocks) && signal_of(rule) == signal) {
      return parameters_.rules[index].trip;
    }
  }
  return {};
}

bool Protections::is_in_force(std::size_t index, bool forcing_output) const {
  constexpr ConditionSet flat{Condition::cell_under_voltage, Condition::pack_under_voltage,
                              Condition::low_soc};
  const Rule& rule = profile_.rules[index];
  const Applies other_build =
      parameters_.heater.fitted ? Applies::without_heater : Applies::with_heater;
  return parameters_.rules[index].enabled && rule.applies != other_build &&
         !(forcing_output && is_protection(rule.blocks) && flat.has(rule.condition));
}

void Protections::watch(std::size_t index, const Inputs& inputs) {
  const Rule& rule = profile_.rules[index];
  const RuleSetting& setting = parameters_.rules[index];
  State& state = states_[index];

  bool beyond =
      inputs.signals.beyond(signal_of(rule), setting.trip) >= (rule.trips_at_level ? 0 : 1);
  if (beyond && setting.release.known()) {
    // A flat cell that is being charged would otherwise trip and release by turns.
    beyond = (events_for(rule, inputs.status) & rule.released_by &
              (event::charging | event::discharging)) == 0;
  }
  if (!state.pending.held(beyond, inputs.elapsed, setting.after)) {
    return;
  }
  state = {.tripped = true};
  if (can_lock(setting)) {
    Streak& streak = streak_of(rule);
    streak.trips = saturate<std::uint8_t>(streak.trips + 1);
    state.locked = streak.trips >= setting.locks_after;
  }
}

void Protections::try_release(std::size_t index, const Inputs& inputs) {
  const Rule& rule = profile_.rules[index];
  const RuleSetting& setting = parameters_.rules[index];
  State& state = states_[index];
  state.since_trip.add(inputs.elapsed);

  const int wanted = rule.released_by | (state.locked ? rule.unlocked_by : 0);
  const int events =
      state.since_trip.time() >= shortest_trip ? events_for(rule, inputs.status) & wanted : 0;
  const bool at_once = (events & ~event::load_removed) != 0;
  const bool lasted =
      state.pending.held(events != 0 || is_back(index, inputs), inputs.elapsed, rule.release_after);
  const Millis retry_after = state.locked ? rule.locked_retry_after : setting.retry_after;
  const bool retry = retry_after != 0ms && state.since_trip.time() >= retry_after;
  if (at_once || lasted || retry) {
    if (state.locked) {
      streak_of(rule).trips = 0;
    }
    state = {};
  }
}

bool Protections::is_back(std::size_t index, const Inputs& inputs) const {
  const Rule& rule = profile_.rules[index];
  const RuleSetting& setting = parameters_.rules[index];
  if (rule.waits_for_soc && inputs.status.gauge.soc >= parameters_.recharge_below) {
    return false;
  }
  if (rule.release_within != 0ms && states_[index].since_trip.time() > rule.release_within) {
    return false;
  }
  const bool ends_at_trip = !setting.release.known() && rule.blocks == Blocks::nothing;
  const auto beyond = inputs.signals.beyond(
      rule.release_watches == Signal::usual ? signal_of(rule) : rule.release_watches,
      ends_at_trip ? setting.trip : setting.release);
  return beyond && *beyond <= 0;
}

Protections::Streak& Protections::streak_of(const Rule& rule) {
  return rule.blocks == Blocks::charge ? streaks_.charge : streaks_.discharge;
}

}  // namespace cabinetd::firmware
