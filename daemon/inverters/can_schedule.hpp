#pragma once

#include <chrono>
#include <deque>
#include <optional>
#include <span>

#include "protocols/inverter/can/can_protocol.hpp"

namespace cabinetd {

/// Which frame leaves when: all of them every period, and the limits out of turn after a cut. It
/// queues IDs and never data, so a frame that has waited still says what is true as it leaves.
class CanSchedule {
 public:
  static constexpr std::chrono::milliseconds frame_gap{5};

  explicit CanSchedule(const CanProtocol& protocol) : protocol_{&protocol} {}

  [[nodiscard]] const CanProtocol& protocol() const { return *protocol_; }

  /// Show it every new view, so that it can tell a cut from a creep.
  void watch(const BatteryView& view);
  /// Begins a period as soon as the protocol allows.
  void restart();

  [[nodiscard]] Instant next_due() const;
  /// The frame to send now, which stays due until `mark_sent`.
  std::optional<CanFrame> frame_due(const BatteryView& view, const InverterQuirks& quirks,
                                    Instant now);
  void mark_sent(const BatteryView& view, Instant now);

 private:
  void fill_queue(std::span<const CanFrame> frames, Instant now);

  const CanProtocol* protocol_;
  std::deque<std::uint32_t> queue_;
  Instant next_period_ = Instant::min();
  Instant next_frame_ = Instant::min();
  Instant next_limits_ = Instant::min();  ///< `shortest_period` after the last limits frame.
  PerDirection<Current> told_;
  PerDirection<Current> last_seen_;
  PerDirection<int> packs_carrying_;
  PerDirection<bool> lost_a_pack_;  ///< Since the limits were last sent.
  bool cut_waits_ = false;
};

}  // namespace cabinetd
