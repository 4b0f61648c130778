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

  std::array<RuleSetting, most_rules> rules{};
};

static_assert(std::is_trivially_copyable_v<Parameters>);

}  // namespace cabinetd::firmware
