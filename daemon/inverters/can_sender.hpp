#pragma once

#include <optional>
#include <string>

#include "daemon/inverters/can_schedule.hpp"
#include "daemon/links/can_bus.hpp"
#include "daemon/log/log.hpp"

namespace cabinetd {

/// Puts a schedule's frames on a bus one at a time, and lets none grow stale in a queue.
class CanSender {
 public:
  struct Outcome {
    std::optional<CanFrame> sent;
    Instant next_step = Instant::max();
  };

  CanSender(CanBus& bus, InverterQuirks quirks, std::string subject)
      : bus_{bus}, quirks_{std::move(quirks)}, stall_{std::move(subject)} {}

  /// Call it when the device has been opened anew.
  void start_session();
  /// Any node that speaks also acknowledges.
  void hear_node(Instant now) { node_heard_at_ = now; }
  Outcome step(CanSchedule& schedule, const BatteryView& view, Instant now);

  [[nodiscard]] bool is_stalled() const { return stall_.active(); }

 private:
  Outcome send_due_frame(CanSchedule& schedule, const BatteryView& view, Instant now);
  Outcome wait_for_bus(Instant now);
  void reset_bus(Instant now);
  Outcome probe(const CanProtocol& protocol, const BatteryView& view, Instant now);
  [[nodiscard]] bool has_listener(Instant now) const;

  CanBus& bus_;
  InverterQuirks quirks_;
  log::Outage stall_;
  Instant node_heard_at_ = Instant::min();
  Instant drop_hidden_at_ = Instant::max();
  Instant reset_at_;
  std::optional<Instant> waiting_since_;
  std::optional<Instant> probed_at_;
};

}  // namespace cabinetd
