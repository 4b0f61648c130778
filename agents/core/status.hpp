#pragma once

#include <cstdint>
#include <optional>

#include "agents/core/hardware.hpp"
#include "agents/core/readings.hpp"
#include "protocols/base/conditions.hpp"
#include "protocols/native/register_map.hpp"

namespace cabinetd::firmware {

/// What the rules make of the pack.
struct Verdict {
  ConditionSet warnings;
  ConditionSet protections;
  PerDirection<bool> blocked;
  bool precharge_blocked = false;
  std::array<bool, 2> dry_contacts{};
};

struct Gauge {
  bool known = false;  ///< All but `cycles` wait for the first sound reading.
  Ratio soc;
  Ratio soh;
  Charge remaining;
  Charge full;
  std::uint16_t cycles = 0;
};

/// All that the pack knows of itself after a step.
struct Status {
  Measurements measured;
  Readings readings;
  Gauge gauge;
  Verdict verdict;
  Outputs outputs;
  PerDirection<Current> max_current;  ///< What it carries for good with no warning or trip.
  bool joining = false;

  /// Whether current can flow that way, through the MOSFET or the limiter.
  [[nodiscard]] bool enabled(Direction direction) const {
    return outputs.mosfet_closed[direction] || (direction == Direction::charge && outputs.limiter);
  }
};

/// Switches that a person has forced, as bits of `native::force`.
struct Forcing {
  std::uint16_t on = 0;
  std::uint16_t off = 0;
  Millis left{};

  [[nodiscard]] bool any() const { return (on | off) != 0; }
  /// None if that switch is not forced.
  [[nodiscard]] std::optional<bool> of(std::uint16_t bit) const {
    return ((on | off) & bit) != 0 ? std::optional{(on & bit) != 0} : std::nullopt;
  }
  [[nodiscard]] std::optional<bool> of(Direction direction) const {
    return of(direction == Direction::charge ? native::force::charge : native::force::discharge);
  }
  constexpr bool operator==(const Forcing&) const = default;
};

/// What the master has asked for.
struct Orders {
  PerDirection<bool> hold;
  bool switched_off = false;
  bool enter_bootloader = false;
  Forcing forcing;
  // These last until the next step has done them.
  bool mark_full = false;
  bool sleep = false;
  std::optional<Ratio> set_soc;
  std::optional<std::uint16_t> set_cycles;

  [[nodiscard]] bool off() const { return switched_off || enter_bootloader; }
  /// Whether they keep that path open.
  [[nodiscard]] bool open(Direction direction) const {
    return off() || !forcing.of(direction).value_or(!hold[direction]);
  }
  constexpr bool operator==(const Orders&) const = default;
};

}  // namespace cabinetd::firmware
