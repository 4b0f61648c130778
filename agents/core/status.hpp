#pragma once

#include <cstdint>

#include "agents/core/hardware.hpp"
#include "agents/core/readings.hpp"
#include "protocols/base/conditions.hpp"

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

/// What the master has asked for.
struct Orders {
  PerDirection<bool> hold;
  bool switched_off = false;
  // These two last until the next step has done them.
  bool mark_full = false;
  bool sleep = false;

  constexpr bool operator==(const Orders&) const = default;
};

}  // namespace cabinetd::firmware
