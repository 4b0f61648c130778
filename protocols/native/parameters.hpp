#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "protocols/base/conditions.hpp"

/// A pack's parameters on the bus. A number is for good: it alone gives the name and the unit, and
/// stored sets and exported files rely on it.
namespace cabinetd::native {

/// A value is a signed count of steps in 32 bits. Part of a rule's numbers: append only.
enum class Unit : std::uint8_t {
  count,
  boolean,
  volts,
  amperes,
  celsius,
  percent,
  seconds,
  ampere_hours,
  microseconds,
  milliohms,
  limiter_mode,
  switch_use,
};

struct UnitStyle {
  std::string_view suffix;
  int decimals = 0;                           ///< With 3, the value 3750 is written 3.75.
  std::array<std::string_view, 3> choices{};  ///< If it has any, the words for 0, 1 and 2.
};

constexpr UnitStyle style_of(Unit unit) {
  constexpr auto styles = std::to_array<UnitStyle>({
      {},
      {.choices = {"false", "true"}},
      {"_v", 3},
      {"_a", 3},
      {"_c", 1},
      {"_pct", 2},
      {"_s", 3},
      {"_ah", 3},
      {"_us", 0},
      {"_mohm", 3},
      {.choices = {"off", "active", "passive"}},
      {.choices = {"none", "power", "discharge"}},
  });
  return styles[static_cast<std::size_t>(unit)];
}

/// Those that are not part of a rule. Append, never renumber.
enum class Parameter : std::uint16_t {
  none = 0,
  cells = 1,
  capacity = 2,
  cycle_share = 3,
  recharge_below = 4,
  rated_charge = 5,
  rated_discharge = 6,
  charge_begins = 7,
  charge_ends = 8,
  discharge_begins = 9,
  discharge_ends = 10,
  short_circuit_current = 11,
  short_circuit_delay = 12,
  limiter_mode = 13,
  limiter_passive_above = 14,
  limiter_passive_after = 15,
  limiter_retest_after = 16,
  precharge = 17,
  balancing_while_charging = 18,
  balancing_while_idle = 19,
  balancing_idle_limit = 20,
  balancing_from = 21,
  balancing_start_spread = 22,
  balancing_stop_spread = 23,
  balancing_coldest = 24,
  balancing_hottest = 25,
  heater_fitted = 26,
  heater_on_below = 27,
  heater_off_at = 28,
  heater_off_at_hottest = 29,
  sleep_after_under_voltage = 30,
  sleep_after_standby = 31,
  sleep_after_low_cell = 32,
  sleep_low_cell = 33,
  sleep_forced_output = 34,
  sleep_not_while_polled = 35,
  compensation_1_cell = 36,
  compensation_1_resistance = 37,
  compensation_2_cell = 38,
  compensation_2_resistance = 39,
  external_switch = 40,
  fan_fitted = 41,
  breaker_fitted = 42,
  dry_contacts_fitted = 43,
  history_interval = 44,
  balancing_resistor_stop = 45,
  balancing_resistor_resume = 46,
};

struct GeneralParameter {
  Parameter number;
  std::string_view stem;
  Unit unit;
};

inline constexpr auto general_parameters = std::to_array<GeneralParameter>({
    {Parameter::cells, "cells", Unit::count},
    {Parameter::capacity, "capacity", Unit::ampere_hours},
    {Parameter::cycle_share, "cycle_share", Unit::percent},
    {Parameter::recharge_below, "recharge_below", Unit::percent},
    {Parameter::rated_charge, "charge.rated", Unit::amperes},
    {Parameter::rated_discharge, "discharge.rated", Unit::amperes},
    {Parameter::charge_begins, "charge.begins", Unit::amperes},
    {Parameter::charge_ends, "charge.ends", Unit::amperes},
    {Parameter::discharge_begins, "discharge.begins", Unit::amperes},
    {Parameter::discharge_ends, "discharge.ends", Unit::amperes},
    {Parameter::short_circuit_current, "short_circuit.trip", Unit::amperes},
    {Parameter::short_circuit_delay, "short_circuit.delay", Unit::microseconds},
    {Parameter::limiter_mode, "limiter.mode", Unit::limiter_mode},
    {Parameter::limiter_passive_above, "limiter.passive_above", Unit::amperes},
    {Parameter::limiter_passive_after, "limiter.passive_after", Unit::seconds},
    {Parameter::limiter_retest_after, "limiter.retest_after", Unit::seconds},
    {Parameter::precharge, "precharge", Unit::seconds},
    {Parameter::balancing_while_charging, "balancing.while_charging", Unit::boolean},
    {Parameter::balancing_while_idle, "balancing.while_idle", Unit::boolean},
    {Parameter::balancing_idle_limit, "balancing.idle_limit", Unit::seconds},
    {Parameter::balancing_from, "balancing.from", Unit::volts},
    {Parameter::balancing_start_spread, "balancing.start_spread", Unit::volts},
    {Parameter::balancing_stop_spread, "balancing.stop_spread", Unit::volts},
    {Parameter::balancing_coldest, "balancing.coldest_ambient", Unit::celsius},
    {Parameter::balancing_hottest, "balancing.hottest_ambient", Unit::celsius},
    {Parameter::heater_fitted, "heater.fitted", Unit::boolean},
    {Parameter::heater_on_below, "heater.on_below", Unit::celsius},
    {Parameter::heater_off_at, "heater.off_at", Unit::celsius},
    {Parameter::heater_off_at_hottest, "heater.off_at_hottest", Unit::celsius},
    {Parameter::sleep_after_under_voltage, "sleep.after_under_voltage", Unit::seconds},
    {Parameter::sleep_after_standby, "sleep.after_standby", Unit::seconds},
    {Parameter::sleep_after_low_cell, "sleep.after_low_cell", Unit::seconds},
    {Parameter::sleep_low_cell, "sleep.low_cell", Unit::volts},
    {Parameter::sleep_forced_output, "sleep.forced_output", Unit::seconds},
    {Parameter::sleep_not_while_polled, "sleep.not_while_polled", Unit::boolean},
    {Parameter::compensation_1_cell, "compensation_1.cell", Unit::count},
    {Parameter::compensation_1_resistance, "compensation_1.resistance", Unit::milliohms},
    {Parameter::compensation_2_cell, "compensation_2.cell", Unit::count},
    {Parameter::compensation_2_resistance, "compensation_2.resistance", Unit::milliohms},
    {Parameter::external_switch, "external_switch", Unit::switch_use},
    {Parameter::fan_fitted, "fan.fitted", Unit::boolean},
    {Parameter::breaker_fitted, "breaker.fitted", Unit::boolean},
    {Parameter::dry_contacts_fitted, "dry_contacts.fitted", Unit::boolean},
    {Parameter::history_interval, "history.interval", Unit::seconds},
    {Parameter::balancing_resistor_stop, "balancing.resistor_stop", Unit::celsius},
    {Parameter::balancing_resistor_resume, "balancing.resistor_resume", Unit::celsius},
});

/// Which of a condition's rules.
enum class Tier : std::uint8_t { warning, warning_2, protection, protection_2, protection_3 };
enum class Field : std::uint8_t { enabled, trip, release, delay, retry, locks, locks_after };

constexpr Parameter rule_parameter(Condition condition, Tier tier, Field field, Unit unit) {
  return static_cast<Parameter>(0x8000 | static_cast<int>(condition) << 10 |
                                static_cast<int>(tier) << 7 | static_cast<int>(field) << 4 |
                                static_cast<int>(unit));
}

struct ParameterInfo {
  /// Joined, they are its name: `cell_over_voltage.protection.trip_v`.
  std::array<std::string_view, 4> name_parts;
  Unit unit{};
};

/// None for a number from firmware newer than this program.
constexpr std::optional<ParameterInfo> info_of(Parameter number) {
  for (const GeneralParameter& general : general_parameters) {
    if (general.number == number) {
      return ParameterInfo{{general.stem, style_of(general.unit).suffix}, general.unit};
    }
  }
  constexpr auto tiers = std::to_array<std::string_view>(
      {".warning.", ".warning_2.", ".protection.", ".protection_2.", ".protection_3."});
  constexpr auto fields = std::to_array<std::string_view>(
      {"enabled", "trip", "release", "delay", "retry", "locks", "locks_after"});
  const auto bits = static_cast<std::size_t>(number);
  const auto condition = static_cast<Condition>(bits >> 10 & 31);
  const std::size_t tier = bits >> 7 & 7;
  const std::size_t field = bits >> 4 & 7;
  const auto unit = static_cast<Unit>(bits & 15);
  if (bits < 0x8000 || condition > Condition::fire || tier >= tiers.size() ||
      field >= fields.size() || unit > Unit::switch_use) {
    return std::nullopt;
  }
  return ParameterInfo{{name_of(condition), tiers[tier], fields[field], style_of(unit).suffix},
                       unit};
}

/// In one write to `reg::parameter_stage`, each as its number and then its value.
inline constexpr std::size_t most_staged_at_once = 13;

/// Values of `reg::parameter_command`.
enum class ParameterCommand : std::uint16_t { begin = 1, begin_from_defaults = 2, commit = 3 };

/// Values of `reg::parameter_state`.
enum class ParameterState : std::uint16_t { idle, staging, committing, committed, refused };

/// Values of `reg::parameter_origin`.
enum class ParameterOrigin : std::uint16_t {
  defaults,
  stored,
  last_good_copy,         ///< The other copy is damaged, or its writing was cut short.
  defaults_after_damage,  ///< No copy is good.
};

enum class Objection : std::uint16_t {
  none,
  unknown_parameter,
  out_of_range,
  above_other,  ///< It lies above the other parameter, and should not.
  below_other,
  not_begun,  ///< No set was being staged: the pack may have restarted.
  store_failed,
  protection_off,  ///< Only ever a warning.
};

/// Three registers, at `reg::parameter_refusal` and at `reg::parameter_warning`.
struct Finding {
  Objection objection = Objection::none;
  Parameter parameter = Parameter::none;
  Parameter other = Parameter::none;

  constexpr bool operator==(const Finding&) const = default;
};

}  // namespace cabinetd::native
