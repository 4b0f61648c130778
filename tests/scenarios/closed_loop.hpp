#pragma once

#include <chrono>
#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "agents/sim/cabinet.hpp"
#include "daemon/cabinet/controller.hpp"
#include "protocols/native_master/messages.hpp"

namespace cabinetd::testing {

/// Real firmware over modelled cells, the real controller, and an inverter, in simulated time.
/// The packs are read one after another as on a 19200 baud bus, but with no wire between.
class ClosedLoop {
 public:
  /// So that a sweep of 1.3 s sees the load at several moments.
  static constexpr std::chrono::milliseconds step_time{440};
  static constexpr std::size_t steps_per_sweep = 3;
  /// From a limit's change to the inverter's current following it.
  static constexpr std::size_t inverter_lag_steps = 3;
  /// The most by which a reading of the current is off, at random.
  static constexpr Current current_noise = 200_mA;

  /// Shape `cabinet` before the first step.
  ClosedLoop(const sim::CabinetSettings& settings, BatterySettings battery_settings);

  void step();
  void run_for(Duration time);
  /// False if the condition does not come about within `longest`.
  bool run_until(const std::function<bool()>& condition, Duration longest);
  /// As after a restart of the daemon, which keeps the charge's progress and nothing else.
  void restart_controller();

  [[nodiscard]] const Decision& decision() const { return decision_; }
  [[nodiscard]] const Limits& limits() const { return decision_.cabinet.limits; }
  [[nodiscard]] Instant now() const { return now_; }
  /// How often a pack's protection or limiter has come on.
  [[nodiscard]] int trips() const { return trips_; }
  /// Those of them that came from the other packs' current, with the inverter's going the other
  /// way.
  [[nodiscard]] int circulation_trips() const { return circulation_trips_; }
  /// The pack's state at this very moment, which the controller does not have.
  PackReading read(std::size_t pack);

  const BatterySettings battery;
  sim::Cabinet cabinet;
  double wanted_a = 0;  ///< What the inverter would push in, or draw, if it were let.
  bool inverter_obeys = true;
  std::set<std::string> in_maintenance;
  /// Stands between the controller and the inverter, to try another rule for the limits.
  std::function<Limits(const Decision&)> limits_sent = [](const Decision& decision) {
    return decision.cabinet.limits;
  };

 private:
  [[nodiscard]] double inverter_current_a() const;
  std::optional<native::Registers> ask(std::size_t pack, native::Request request);
  void poll();
  void obey(const PackOrders& earlier);
  void count_trips();

  std::optional<Controller> controller_;
  std::shared_ptr<BusSnapshot> bus_ = std::make_shared<BusSnapshot>();
  Decision decision_;
  std::deque<Limits> limits_on_the_way_;
  Instant now_;
  std::size_t steps_ = 0;
  std::vector<std::uint64_t> trouble_;
  int trips_ = 0;
  int circulation_trips_ = 0;
  sim::Random random_{1};
};

}  // namespace cabinetd::testing
