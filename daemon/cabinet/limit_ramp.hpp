#pragma once

#include <algorithm>
#include <chrono>

#include "daemon/cabinet/current_limit.hpp"
#include "protocols/instant.hpp"

namespace cabinetd {

/// Lets a current limit fall at once and rise slowly.
class LimitRamp {
 public:
  /// Takes the target as it is. At the start, a ramp from zero would drop a running load.
  void start_at(Current target, Instant now) {
    current_ = target;
    updated_at_ = now;
  }

  CurrentLimit follow(const CurrentLimit& target, Instant now) {
    const double elapsed_s = std::min(in_seconds(now - updated_at_), longest_step_s);
    updated_at_ = now;
    if (target.current < portion(current_, 100_pct - cut_worth_a_pause)) {
      paused_until_ = now + pause_after_cut;
    }
    const Current rise =
        now < paused_until_ ? 0_A : std::max(target.current.times(rise_per_s * elapsed_s), 1_mA);
    current_ = std::min(target.current, current_ + rise);
    const bool well_short = current_ < portion(target.current, 98_pct);
    return {current_, well_short ? "rising slowly" : target.reason};
  }

 private:
  static constexpr double rise_per_s = 0.03;  ///< Of the target.
  static constexpr double longest_step_s =
      2;  ///< So that a stalled daemon does not wake with a leap.
  static constexpr Ratio cut_worth_a_pause = 10_pct;
  /// Long enough for the inverter to obey and the packs to be read again.
  static constexpr std::chrono::seconds pause_after_cut{5};

  Current current_;
  Instant updated_at_;
  Instant paused_until_;
};

}  // namespace cabinetd
