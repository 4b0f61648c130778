#pragma once

#include <optional>
#include <utility>

#include "daemon/cabinet/controller.hpp"
#include "daemon/inverters/inverter_link.hpp"
#include "daemon/log/log.hpp"

namespace cabinetd {

/// After the process has stood still, every reading is old through no fault of the packs. Judged by
/// those, the inverter would be told to stop, so the buses first get the time of a sweep.
class StandstillWatch {
 public:
  /// The control loop turns at least once in `longest_turn`.
  explicit StandstillWatch(Duration longest_turn) : longest_turn_{longest_turn} {}

  /// At each turn.
  bool waits_for_readings(BusSnapshots buses, Instant now) {
    if (const Duration gap = now - std::exchange(turned_at_, now).value_or(now); gap > standstill) {
      log::warning("the daemon stood still for {:.1f} s", in_seconds(gap));
      woke_at_ = now;
    }
    if (woke_at_ &&
        (now - *woke_at_ >= longest_wait || all_read_since(buses, *woke_at_ - longest_turn_))) {
      woke_at_.reset();
    }
    return woke_at_.has_value();
  }

 private:
  static constexpr std::chrono::milliseconds longest_wait{1800};

  Duration longest_turn_;
  std::optional<Instant> turned_at_;
  std::optional<Instant> woke_at_;
};

}  // namespace cabinetd
