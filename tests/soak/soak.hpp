#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "protocols/inverter/battery_view.hpp"
#include "tests/soak/judge.hpp"
#include "tests/soak/resources.hpp"

namespace cabinetd::soak {

/// The step while nothing is happening. Every pack is read in each.
inline constexpr Time calm_step{2000};

/// How many packs' ticks were seen to pass zero, and in which states.
struct Wraps {
  int all = 0;
  int in_trip_delay = 0;
  int in_release_delay = 0;
  int in_hold = 0;
};

struct Outcome {
  std::array<RuleScore, rule_terms.size()> scores{};
  Wraps wraps;
  /// Of the time in which the house wanted current that way and the cells were not at their end,
  /// the share in which the limit allowed all of it.
  PerDirection<double> usable;
  PerDirection<double> moved_kwh;
  double lowest_soc_pct = 100;
  double highest_soc_pct = 0;
  std::vector<Resources> daily;
  int daemon_starts = 0;
  int requests = 0;

  [[nodiscard]] bool is_usable() const { return usable.charge >= 0.9 && usable.discharge >= 0.9; }
};

/// Called in each step before the frames are made, to put in a defect that a rule must catch.
using Mutation = std::function<void(Site&, std::optional<BatteryView>&)>;

/// Throws if the history or the API fails.
Outcome run(const Plan& plan, const Mutation& mutation = {});

}  // namespace cabinetd::soak
