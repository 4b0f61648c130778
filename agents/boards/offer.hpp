#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <span>

#include "agents/core/settable.hpp"

/// Builds a board's table of settable parameters while compiling.
namespace cabinetd::firmware {

/// An end of a range, in the steps of the bus.
struct Bound {
  constexpr Bound(std::int32_t count) : steps{count} {}
  template <typename Unit>
  constexpr Bound(Quantity<Unit> value) : steps{Level{value}.steps} {}
  template <typename Count, typename Period>
  constexpr Bound(std::chrono::duration<Count, Period> time)
      : steps{static_cast<std::int32_t>(std::chrono::milliseconds{time}.count())} {}

  std::int32_t steps;
};

/// What a board lets be set. Every rule that is not about a failure offers its levels and delay.
struct Offer {
  std::uint8_t fewest_cells = 0;
  std::uint8_t most_cells = 0;
  Voltage lowest_cell;  ///< The range of all levels on a cell's voltage.
  Voltage highest_cell;
  Current most_current;   ///< Of all levels on current.
  bool switches = false;  ///< Rules can be switched off, but for the short circuit's.
  bool retries = false;
  bool locks = false;
};

class SettableList {
 public:
  using Parameter = native::Parameter;

  /// With the parameters that every board has.
  consteval SettableList(std::span<const Rule> rules, const Offer& offer) : offer_{offer} {
    if (offer.fewest_cells != offer.most_cells) {
      add({Parameter::cells});
    }
    using enum Parameter;
    add({capacity, cycle_share, rated_charge, rated_discharge, charge_begins, charge_ends,
         discharge_begins, discharge_ends, balancing_while_charging, balancing_while_idle,
         balancing_from, balancing_start_spread, balancing_stop_spread, sleep_not_while_polled,
         history_interval});
    for (std::size_t index = 0; index < rules.size(); ++index) {
      add_rule(rules, index);
    }
  }

  consteval void add(std::initializer_list<Parameter> numbers) {
    for (const Parameter number : numbers) {
      Settable& added = all_.at(size_++) = general(number);
      added.number = number;
    }
  }

  /// Gives a parameter the range of the board's specification.
  consteval void limit(Parameter number, Bound lowest, Bound highest) {
    const auto index = std::ranges::find(all_, number, &Settable::number) - all_.begin();
    all_.at(static_cast<std::size_t>(index)).lowest = lowest.steps;
    all_.at(static_cast<std::size_t>(index)).highest = highest.steps;
  }
  consteval void limit(Condition condition, native::Tier tier, native::Field field, Bound lowest,
                       Bound highest) {
    const native::Unit unit = field == native::Field::delay
                                  ? native::Unit::seconds
                                  : scale_of(usual_signal(condition)).unit;
    limit(native::rule_parameter(condition, tier, field, unit), lowest, highest);
  }

  [[nodiscard]] consteval std::size_t size() const { return size_; }
  /// A copy of just its length, in the order of the numbers, to go into the image.
  template <std::size_t Size>
  [[nodiscard]] consteval std::array<Settable, Size> table() const {
    std::array<Settable, Size> table{};
    std::copy_n(all_.begin(), Size, table.begin());
    std::ranges::sort(table, {}, &Settable::number);
    return table;
  }

 private:
  struct Scale {
    native::Unit unit;
    Bound lowest;
    Bound highest;
  };

  static consteval Settable place(std::size_t offset, std::size_t bytes, Bound lowest,
                                  Bound highest) {
    return {.offset = static_cast<std::uint16_t>(offset),
            .bytes = static_cast<std::uint8_t>(bytes),
            .lowest = lowest.steps,
            .highest = highest.steps};
  }

  [[nodiscard]] consteval Settable general(Parameter number) const {
// NOLINTNEXTLINE(bugprone-macro-parentheses): a member's name cannot stand in them.
#define MEMBER(name) offsetof(Parameters, name), sizeof(Parameters{}.name)
    constexpr std::size_t link = offsetof(Parameters, compensation);
    constexpr std::size_t second_link = link + sizeof(Compensation);
    constexpr std::size_t resistance = offsetof(Compensation, micro_ohms);
    using enum Parameter;
    // clang-format off
    switch (number) {
      case cells: return place(MEMBER(cells), offer_.fewest_cells, offer_.most_cells);
      case capacity: return place(MEMBER(capacity), 5_Ah, 600_Ah);
      case cycle_share: return place(MEMBER(cycle_share), 10_pct, 100_pct);
      case recharge_below: return place(MEMBER(recharge_below), 50_pct, 100_pct);
      case rated_charge: return place(MEMBER(rated_current.charge), 1_A, 200_A);
      case rated_discharge: return place(MEMBER(rated_current.discharge), 1_A, 200_A);
      case charge_begins: return place(MEMBER(flow_begins.charge), 100_mA, 2_A);
      case charge_ends: return place(MEMBER(flow_ends.charge), 100_mA, 2_A);
      case discharge_begins: return place(MEMBER(flow_begins.discharge), 100_mA, 2_A);
      case discharge_ends: return place(MEMBER(flow_ends.discharge), 100_mA, 2_A);
      case short_circuit_current: return place(MEMBER(short_circuit_current), 200_A, 2000_A);
      case short_circuit_delay: return place(MEMBER(short_circuit_delay_us), 70, 800);
      case limiter_mode: return place(MEMBER(limiter.mode), 0, 2);
      case limiter_passive_above: return place(MEMBER(limiter.passive_above), 10_A, 200_A);
      case limiter_passive_after: return place(MEMBER(limiter.passive_after), 0s, 10s);
      case limiter_retest_after: return place(MEMBER(limiter.retest_after), 1min, 1h);
      case precharge: return place(MEMBER(admission.precharge), 0s, 5s);
      case balancing_while_charging: return place(MEMBER(balancing.while_charging), 0, 1);
      case balancing_while_idle: return place(MEMBER(balancing.while_idle), 0, 1);
      case balancing_idle_limit: return place(MEMBER(balancing.idle_for_at_most), 0s, 240h);
      case balancing_from: return place(MEMBER(balancing.from), offer_.lowest_cell, offer_.highest_cell);
      case balancing_start_spread: return place(MEMBER(balancing.start_spread), 5_mV, 500_mV);
      case balancing_stop_spread: return place(MEMBER(balancing.stop_spread), 5_mV, 500_mV);
      case balancing_coldest: return place(MEMBER(balancing.coldest_ambient), -30_degC, 80_degC);
      case balancing_hottest: return place(MEMBER(balancing.hottest_ambient), -30_degC, 80_degC);
      case balancing_resistor_stop: return place(MEMBER(balancing.resistor_stop), 40_degC, 100_degC);
      case balancing_resistor_resume: return place(MEMBER(balancing.resistor_resume), 30_degC, 100_degC);
      case heater_fitted: return place(MEMBER(heater.fitted), 0, 1);
      case heater_on_below: return place(MEMBER(heater.on_below), -30_degC, 20_degC);
      case heater_off_at: return place(MEMBER(heater.off_at), -20_degC, 30_degC);
      case heater_off_at_hottest: return place(MEMBER(heater.off_at_hottest), 0_degC, 45_degC);
      case sleep_after_under_voltage: return place(MEMBER(sleep.after_under_voltage), 0s, 24h);
      case sleep_after_standby: return place(MEMBER(sleep.after_standby), 0s, 480h);
      case sleep_after_low_cell: return place(MEMBER(sleep.after_low_cell), 0s, 480h);
      case sleep_low_cell: return place(MEMBER(sleep.low_cell), offer_.lowest_cell, offer_.highest_cell);
      case sleep_forced_output: return place(MEMBER(sleep.forced_output), 0s, 10min);
      case sleep_not_while_polled: return place(MEMBER(sleep.not_while_polled), 0, 1);
      case compensation_1_cell: return place(link, 1, 1, offer_.most_cells);
      case compensation_1_resistance: return place(link + resistance, 2, 0, 5000);
      case compensation_2_cell: return place(second_link, 1, 1, offer_.most_cells);
      case compensation_2_resistance: return place(second_link + resistance, 2, 0, 5000);
      case external_switch: return place(MEMBER(external_switch), 0, 2);
      case fan_fitted: return place(MEMBER(fan_fitted), 0, 1);
      case breaker_fitted: return place(MEMBER(breaker_fitted), 0, 1);
      case dry_contacts_fitted: return place(MEMBER(dry_contacts_fitted), 0, 1);
      case history_interval: return place(MEMBER(history_interval), 0s, 24h);
      case none: break;
    }
      // clang-format on
#undef MEMBER
    return {};
  }

  /// The unit is `count` for a signal whose levels cannot be set.
  [[nodiscard]] consteval Scale scale_of(Signal signal) const {
    using enum Signal;
    using native::Unit;
    switch (signal) {
      case lowest_cell:
      case average_cell:
      case highest_cell:
        return {Unit::volts, offer_.lowest_cell, offer_.highest_cell};
      case low_pack_voltage:
      case high_pack_voltage:
        return {Unit::volts, offer_.lowest_cell * offer_.fewest_cells,
                offer_.highest_cell * offer_.most_cells};
      case cell_spread:
        return {Unit::volts, 50_mV, 1_V};
      case charge_current:
      case discharge_current:
        return {Unit::amperes, 0_A, offer_.most_current};
      case coldest_cell:
      case low_ambient:
        return {Unit::celsius, -30_degC, 20_degC};
      case hottest_cell:
      case high_ambient:
        return {Unit::celsius, 30_degC, 80_degC};
      case mosfet_temperature:
        return {Unit::celsius, 60_degC, 120_degC};
      case soc:
        return {Unit::percent, 0_pct, 50_pct};
      default:
        return {Unit::count, 0, 0};
    }
  }

  /// A rule's tier is its place among those of its condition, so new ones go after the old.
  static consteval native::Tier tier_of(std::span<const Rule> rules, std::size_t index) {
    const Rule& rule = rules[index];
    const bool warns = rule.blocks == Blocks::nothing;
    const auto earlier = std::ranges::count_if(rules.first(index), [&](const Rule& other) {
      return other.condition == rule.condition && (other.blocks == Blocks::nothing) == warns;
    });
    const auto first = warns ? native::Tier::warning : native::Tier::protection;
    return static_cast<native::Tier>(static_cast<int>(first) + earlier);
  }

  consteval void add_rule(std::span<const Rule> rules, std::size_t index) {
    using native::Field;
    using native::Unit;
    const Rule& rule = rules[index];
    const auto add_if = [&](bool offered, Field field, std::size_t member, Scale scale) consteval {
      if (offered) {
        const bool narrow = scale.unit == Unit::boolean || scale.unit == Unit::count;
        Settable& added = all_.at(size_++) =
            place(offsetof(Parameters, rules) + index * sizeof(RuleSetting) + member,
                  narrow ? 1 : 4, scale.lowest, scale.highest);
        added.number =
            native::rule_parameter(rule.condition, tier_of(rules, index), field, scale.unit);
      }
    };
    const Scale level = scale_of(signal_of(rule));
    const Scale on_or_off{Unit::boolean, 0, 1};
    const bool failure =
        hardware_failures.has(rule.condition) && signal_of(rule) != Signal::cell_spread;
    const bool levels = level.unit != Unit::count && !failure;
    const bool locks = offer_.locks && rule.locks_after != 0;

    add_if((levels && offer_.switches) || !rule.enabled, Field::enabled,
           offsetof(RuleSetting, enabled), on_or_off);
    add_if(levels, Field::trip, offsetof(RuleSetting, trip), level);
    add_if(levels && rule.release.known(), Field::release, offsetof(RuleSetting, release), level);
    add_if(levels, Field::delay, offsetof(RuleSetting, after), {Unit::seconds, 0s, 60s});
    add_if(offer_.retries && rule.retry_after != 0ms, Field::retry,
           offsetof(RuleSetting, retry_after), {Unit::seconds, 5s, 1h});
    add_if(locks, Field::locks, offsetof(RuleSetting, lock_enabled), on_or_off);
    add_if(locks, Field::locks_after, offsetof(RuleSetting, locks_after), {Unit::count, 1, 20});
  }

  Offer offer_;
  std::array<Settable, most_settable> all_{};
  std::size_t size_ = 0;
};

}  // namespace cabinetd::firmware
