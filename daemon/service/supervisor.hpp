#pragma once

#include <chrono>
#include <optional>

#include "protocols/cabinet_state.hpp"

namespace cabinetd {

/// Tells systemd how the daemon is. Without systemd it does nothing.
class Supervisor {
 public:
  Supervisor();

  /// Call after each control step, and from nowhere else: the watchdog is there to catch a loop
  /// that has stopped. The first call says "ready".
  void control_has_run(const CabinetState& cabinet, Instant now);
  static void stopping();

 private:
  Duration report_every_ = std::chrono::seconds{2};
  std::optional<Instant> reported_at_;
};

}  // namespace cabinetd
