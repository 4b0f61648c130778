#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "daemon/cabinet/settings.hpp"

namespace cabinetd::testing {

/// Ours, and what other masters do. All get the same derated limit for each pack.
enum class LimitRule : std::uint8_t {
  measured_shares,
  sum,
  nine_tenths_of_sum,
  lowest_times_count
};

struct CycleResult {
  int trips = 0;
  int circulation_trips = 0;  ///< Among `trips`. Even a limit of zero would not have stopped them.
  /// The mean, over time, of the limit over the oracle's. A limit above the oracle's counts as 1.
  double allowed = 0;
  bool completed = false;  ///< It reached full, then empty, then half full.
};

struct CycleSettings {
  std::uint64_t seed = 1;
  LimitRule rule = LimitRule::measured_shares;
  std::string board = "tianpower-16s";
  std::optional<std::size_t> packs;  ///< Else 2 to 20, by the seed.
  bool unequal = true;  ///< Else as new, and differing only as the simulator's packs do.
};

/// Takes a seeded cabinet of unequal packs through a cycle, under a load that often wants more than
/// the packs can give. The oracle knows every resistance and the present state of every cell.
CycleResult run_full_cycle(const CycleSettings& settings, const BatterySettings& battery);

}  // namespace cabinetd::testing
