#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "agents/core/rule.hpp"

namespace cabinetd::firmware {

inline constexpr std::size_t most_rules = 40;

/// The settable numbers of the rule at the same place in the profile.
struct RuleSetting {
  Level trip;
  Level release;
  Millis after{};
  Millis retry_after{};
  std::uint8_t locks_after = 0;
  bool lock_enabled = false;
  bool enabled = false;
};

enum class LimiterMode : std::uint8_t {
  off,      ///< Used only to join a busbar.
  active,   ///< Takes over whenever more than its current flows.
  passive,  ///< Takes over above `passive_above`.
};

struct LimiterSettings {
  LimiterMode mode = LimiterMode::off;
  Current current;  ///< 0 where none is fitted.
  Current passive_above;
  Millis passive_after{};
  Millis retest_after = 5min;
};

struct AdmissionSettings {
  /// How far the busbar may lie above the pack (charge) or below it (discharge) for a path to
  /// close.
  PerDirection<Voltage> within;
  Voltage fullest_cell;  ///< A busbar above this for each cell is held there by no battery.
  Millis precharge{};    ///< 0 where there is no resistor.
};

struct BalancingSettings {
  bool while_charging = true;
  bool while_idle = false;
  Millis idle_for_at_most{};  ///< 0 for no limit.
  Voltage from;
  Voltage start_spread;
  Voltage stop_spread;
  Voltage most_spread = 10_V;
  Voltage up_to = 10_V;  ///< Of the highest cell.
  Temperature coldest_ambient = -100_degC;
  Temperature hottest_ambient = 200_degC;
  Temperature resistor_stop = 200_degC;
  Temperature resistor_resume = 200_degC;
};

/// On when `on_votes` cell probes are under `on_below`. Off when `off_votes` have reached `off_at`,
/// or any one has reached `off_at_hottest`.
struct HeaterSettings {
  bool fitted = false;
  std::uint8_t on_votes = 1;
  std::uint8_t off_votes = 1;
  Temperature on_below;
  Temperature off_at;
  Temperature off_at_hottest;
  Millis after{};
};

/// A time of 0 means never.
struct SleepSettings {
  Millis doze_after{};           ///< With no current and nothing on the bus.
  Millis after_under_voltage{};  ///< Of an under-voltage protection.
  Millis after_standby{};        ///< With no current.
  Millis after_low_cell{};       ///< Under `low_cell`, with no current and nothing on the bus.
  Voltage low_cell;
  /// After an under-voltage sleep, the pack shows its voltage for this long on waking.
  Millis forced_output{};
  bool not_while_polled = false;
};

/// A long link between two cells, whose drop the front end measures as part of a cell.
struct Compensation {
  std::uint8_t cell = 0;  ///< From 1.
  std::uint16_t micro_ohms = 0;
};

enum class SwitchUse : std::uint8_t { none, power, discharge };

/// All that can be set on a pack. Its profile gives the defaults.
struct Parameters {
  std::uint8_t cells = 0;
  Charge capacity;
  Ratio cycle_share = 80_pct;  ///< Of the capacity: discharging this much counts a cycle.
  Ratio recharge_below = 100_pct;
  PerDirection<Current> rated_current;
  /// The pack is charging or discharging from the first of these until it falls under the second.
  PerDirection<Current> flow_begins{500_mA, 500_mA};
  PerDirection<Current> flow_ends{500_mA, 500_mA};
  Current short_circuit_current;
  std::uint16_t short_circuit_delay_us = 0;

  LimiterSettings limiter;
  AdmissionSettings admission;
  BalancingSettings balancing;
  HeaterSettings heater;
  SleepSettings sleep;
  std::array<Compensation, 2> compensation{};
  SwitchUse external_switch = SwitchUse::none;
  bool fan_fitted = false;
  bool breaker_fitted = false;
  bool dry_contacts_fitted = false;
  Millis history_interval{};  ///< If set, the history also gets a record this often.

  std::array<RuleSetting, most_rules> rules{};
};

static_assert(std::is_trivially_copyable_v<Parameters>);

}  // namespace cabinetd::firmware
