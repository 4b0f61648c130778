#pragma once

#include <array>
#include <optional>
#include <vector>

#include "agents/sim/cabinet.hpp"
#include "tests/soak/plan.hpp"
#include "tests/soak/told.hpp"

namespace cabinetd::soak {

constexpr double sign_of(Direction direction) { return direction == Direction::charge ? 1 : -1; }

/// All but the gateway: unequal packs, a house with its sun and inverter, and the plan's faults.
class Site {
 public:
  explicit Site(Plan plan);

  /// Begins and ends the faults that are due, and lets the inverter work for `step`.
  void advance(Time step);
  /// The inverter follows from the next step on, and stops once it has heard nothing for 5 s.
  void tell(const Told& told);

  [[nodiscard]] Time now() const { return now_; }
  /// Whether a fault's edge or a wrap has just passed, or is about to come.
  [[nodiscard]] bool is_eventful() const;
  [[nodiscard]] const std::vector<Fault>& active_faults() const { return active_; }
  /// Null if there is none.
  [[nodiscard]] const Fault* active(FaultKind kind) const;
  [[nodiscard]] bool in_maintenance(std::size_t pack) const { return in_maintenance_.at(pack); }
  /// Whether the pack would answer the master.
  [[nodiscard]] bool is_reachable(std::size_t pack) const;
  /// The sun less the load. Positive current charges.
  [[nodiscard]] double household_a() const { return household_a_; }
  [[nodiscard]] double soc_pct() const;

  sim::Cabinet cabinet;

 private:
  void update_faults();
  void impose(const Fault& fault);
  void update_household();
  [[nodiscard]] double inverter_a() const;

  Plan plan_;
  std::vector<Time> events_;
  std::size_t faults_begun_ = 0;
  std::vector<Fault> active_;
  std::array<bool, pack_count> in_maintenance_{};
  Time now_{};

  sim::Random random_;
  double clearness_ = 1;
  Time weather_until_{};
  double household_a_ = 0;
  Time household_until_{};
  double disobedient_a_ = 0;
  Told told_;
  Time told_at_{};
};

}  // namespace cabinetd::soak
