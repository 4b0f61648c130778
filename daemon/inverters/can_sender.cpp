#include "daemon/inverters/can_sender.hpp"

#include <algorithm>

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

constexpr Duration longest_wait_to_leave = 500ms;
/// Far longer than a working bus needs to empty an adapter's queue.
constexpr Duration hidden_frames_live = 250ms;
/// Inverters that speak do so each second.
constexpr Duration listener_trusted_for = 1500ms;

/// A controller that hangs may need more than one reset. While a node is heard, which would have
/// acknowledged, the fault is surely ours.
constexpr Duration reset_again_with_listener = 5s;
constexpr Duration reset_again_in_silence = 1min;

/// The maker's name does no harm however late it arrives.
CanFrame timeless_frame(const std::vector<CanFrame>& frames) {
  const auto name = std::ranges::find_if(
      frames, [](const CanFrame& frame) { return frame.id == 0x35E || frame.id == 0x320; });
  return name == frames.end() ? frames.back() : *name;
}

}  // namespace

void CanSender::start_session() {
  drop_hidden_at_ = Instant::max();
  waiting_since_.reset();
  probed_at_.reset();
}

CanSender::Outcome CanSender::step(CanSchedule& schedule, const BatteryView& view, Instant now) {
  schedule.watch(view);
  if (is_stalled()) {
    if (!probed_at_ || bus_.is_sending()) {
      return probe(schedule.protocol(), view, now);
    }
    stall_.ended();
    schedule.restart();
  }
  return bus_.is_sending() ? wait_for_bus(now) : send_due_frame(schedule, view, now);
}

CanSender::Outcome CanSender::send_due_frame(CanSchedule& schedule, const BatteryView& view,
                                             Instant now) {
  if (const std::optional<CanFrame> frame = schedule.frame_due(view, quirks_, now)) {
    if (!bus_.send(*frame)) {
      return wait_for_bus(now);
    }
    schedule.mark_sent(view, now);
    waiting_since_ = now;
    drop_hidden_at_ = now + hidden_frames_live;
    return {.sent = frame, .next_step = now + CanSchedule::frame_gap};
  }
  waiting_since_.reset();
  if (now >= drop_hidden_at_) {
    drop_hidden_at_ = Instant::max();
    if (!has_listener(now)) {
      bus_.drop_hidden_frames();
    }
  }
  return {.next_step = std::min(schedule.next_due(), drop_hidden_at_)};
}

CanSender::Outcome CanSender::wait_for_bus(Instant now) {
  waiting_since_ = waiting_since_.value_or(now);
  if (now - *waiting_since_ >= longest_wait_to_leave) {
    stall_.began("frames do not leave: no inverter acknowledges them, or the adapter hangs");
    reset_bus(now);
  }
  return {.next_step = now + CanSchedule::frame_gap};
}

void CanSender::reset_bus(Instant now) {
  reset_at_ = now;
  start_session();
  bus_.reset();
}

/// The controller repeats a probe by itself. Another is sent only in case that one was lost.
CanSender::Outcome CanSender::probe(const CanProtocol& protocol, const BatteryView& view,
                                    Instant now) {
  if (now - reset_at_ >= (has_listener(now) ? reset_again_with_listener : reset_again_in_silence)) {
    reset_bus(now);
    return {};
  }
  if (probed_at_ && now - *probed_at_ < (has_listener(now) ? 1s : 10s)) {
    return {};
  }
  const CanFrame frame = timeless_frame(protocol.encode(view, quirks_));
  if (!bus_.send(frame)) {
    return {};
  }
  probed_at_ = now;
  return {.sent = frame, .next_step = now + CanSchedule::frame_gap};
}

bool CanSender::has_listener(Instant now) const {
  return node_heard_at_ >= now - listener_trusted_for;
}

}  // namespace cabinetd
