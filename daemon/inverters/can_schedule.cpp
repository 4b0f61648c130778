#include "daemon/inverters/can_schedule.hpp"

#include <algorithm>
#include <ranges>
#include <utility>

namespace cabinetd {
namespace {

constexpr Ratio sudden_fall = 2_pct;
constexpr Ratio gradual_fall = 10_pct;
constexpr Current smallest_fall = 500_mA;

/// Zero where the direction is blocked, whatever the brand's stop current.
Current allowed_current(const BatteryView& view, Direction direction) {
  return view.allowed[direction] ? view.limits.current(direction) : 0_mA;
}

bool has_fallen(Current from, Current to, Ratio by) {
  return (to == 0_mA && from > 0_mA) || from - to >= std::max(portion(from, by), smallest_fall);
}

}  // namespace

void CanSchedule::watch(const BatteryView& view) {
  for (const Direction direction : both_directions) {
    const Current limit = allowed_current(view, direction);
    const Current before = std::exchange(last_seen_[direction], limit);
    // A creep is let run further, because each sending makes the next cut wait `shortest_period`.
    const bool sudden = has_fallen(before, limit, sudden_fall);
    cut_waits_ |= has_fallen(told_[direction], limit, sudden ? sudden_fall : gradual_fall);

    // The other packs take up a lost pack's current, so that fall counts however small it is.
    const int carrying = view.packs.online - view.packs.blocked[direction];
    lost_a_pack_[direction] |= std::exchange(packs_carrying_[direction], carrying) > carrying;
    cut_waits_ |= lost_a_pack_[direction] && limit < told_[direction];
  }
}

void CanSchedule::restart() {
  queue_.clear();
  next_period_ = Instant::min();
}

Instant CanSchedule::next_due() const {
  if (!queue_.empty()) {
    return next_frame_;
  }
  return std::max({next_frame_, next_limits_, cut_waits_ ? Instant::min() : next_period_});
}

std::optional<CanFrame> CanSchedule::frame_due(const BatteryView& view,
                                               const InverterQuirks& quirks, Instant now) {
  if (now < next_due()) {
    return std::nullopt;
  }
  const std::vector<CanFrame> frames = protocol_->encode(view, quirks);
  if (now >= next_limits_) {
    fill_queue(frames, now);
  }
  for (; !queue_.empty(); queue_.pop_front()) {
    const auto frame = std::ranges::find(frames, queue_.front(), &CanFrame::id);
    if (frame != frames.end()) {
      return *frame;
    }
  }
  return std::nullopt;
}

void CanSchedule::fill_queue(std::span<const CanFrame> frames, Instant now) {
  if (queue_.empty() && now >= next_period_) {
    std::ranges::transform(frames, std::back_inserter(queue_), &CanFrame::id);
    const bool in_step = next_period_ > now - protocol_->period / 2;
    next_period_ = (in_step ? next_period_ : now) + protocol_->period;
  }
  if (std::exchange(cut_waits_, false)) {
    for (const std::uint32_t id : std::views::reverse(protocol_->limit_ids)) {
      std::erase(queue_, id);
      queue_.push_front(id);
    }
  }
}

void CanSchedule::mark_sent(const BatteryView& view, Instant now) {
  if (std::ranges::count(protocol_->limit_ids, queue_.front()) != 0) {
    next_limits_ = now + protocol_->shortest_period;
    lost_a_pack_ = {};
    for (const Direction direction : both_directions) {
      told_[direction] = allowed_current(view, direction);
    }
  }
  queue_.pop_front();
  next_frame_ = now + frame_gap;
}

}  // namespace cabinetd
