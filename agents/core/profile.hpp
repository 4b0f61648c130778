#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "agents/core/parameters.hpp"
#include "agents/core/rule.hpp"
#include "agents/core/settable.hpp"
#include "protocols/base/chemistry.hpp"

namespace cabinetd::firmware {

struct Blink {
  Millis on{};
  Millis off{};

  [[nodiscard]] constexpr bool lit_at(std::uint32_t tick_ms) const {
    return on != 0ms && Millis{tick_ms} % (on + off) < on;
  }
};

inline constexpr Blink steady{.on = 1ms};

inline constexpr ConditionSet any_condition = ConditionSet::from_bits(0xFFFF'FFFF);

enum class Activity : std::uint8_t { any, charging, discharging, dozing };

/// One row of a table of lights. The first row that fits is shown.
struct LightRow {
  Activity when = Activity::any;
  ConditionSet protections;  ///< If any are given, one of them must be there. Likewise warnings.
  ConditionSet warnings;
  Blink run;
  Blink alarm;
  Blink gauge_top;  ///< The highest light of the gauge. With none, the whole gauge is dark.
};

struct Lights {
  std::span<const LightRow> rows;
  std::uint8_t gauge_lights = 0;
  Millis gauge_after_press{};  ///< If set, the gauge shows only for this long after the button.
  Millis sweep_step{};  ///< If set, each light shines in turn on waking and on switching off.
};

/// How long the button is held for each thing. 0 means that it cannot.
struct Button {
  Millis to_wake = 1ms;
  Millis to_sleep{};
  Millis to_reset{};
};

/// A dozing pack whose SOC is under `below` falls asleep after `after`.
struct DeepSleep {
  Ratio below;
  Millis after{};
};

struct BalancingStyle {
  Millis pulse{};  ///< If set, it bleeds for this long and then pauses.
  Millis pause{};
  bool alternates = false;  ///< Odd and even cells take turns, so neighbours never bleed together.
  bool needs_all_cells = false;    ///< Even the lowest must be above the starting voltage.
  bool goes_on_when_idle = false;  ///< Once begun by a charge.
};

/// Margins beyond the cell protections at which something has plainly failed.
struct Backstops {
  Voltage contact_over;
  Voltage breaker_over;
  Voltage breaker_under;
  Millis breaker_after{};
};

/// A board: constant data that the one core follows.
struct Profile {
  std::string_view name;
  Chemistry chemistry = Chemistry::lfp;
  std::uint8_t cell_probes = 0;
  bool has_mosfet_probe = false;
  bool has_ambient_probe = false;
  /// A trip this soon after a release counts as the next in a row.
  Millis in_a_row_within = 60s;
  /// The pre-charge resistor also feeds a small load while the discharge MOSFET is open.
  bool has_predischarge = false;
  /// Else it starts while charging or too cold to charge, and then runs until warm.
  bool heater_needs_charger = true;
  Voltage wake_voltage;          ///< The least at the terminals for a charger to wake the pack.
  bool wakes_on_busbar = false;  ///< The terminals rising to `wake_voltage` are enough.
  std::span<const DeepSleep> deep_sleep;
  Button button;
  BalancingStyle balancing;
  Backstops backstops;
  Lights lights;
  std::span<const Rule> rules;
  Parameters defaults;
  std::span<const Settable> settable;
  /// A set in which a warning lies beyond its protection. Other boards take it, and say so.
  bool refuses_late_warnings = false;
};

/// `parameters` with the numbers of `rules` filled in.
consteval Parameters with_rules(std::span<const Rule> rules, Parameters parameters) {
  std::size_t index = 0;
  for (const Rule& rule : rules) {
    parameters.rules.at(index++) = {.trip = rule.trip,
                                    .release = rule.release,
                                    .after = rule.after,
                                    .retry_after = rule.retry_after,
                                    .locks_after = rule.locks_after,
                                    .lock_enabled = rule.lock_enabled,
                                    .enabled = rule.enabled};
  }
  return parameters;
}

}  // namespace cabinetd::firmware
