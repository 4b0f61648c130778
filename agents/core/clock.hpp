#pragma once

#include <cstdint>

#include "agents/core/stopwatch.hpp"

namespace cabinetd::firmware {

/// The time of day, which the pack knows only from the master.
class Clock {
 public:
  void advance(Millis elapsed) {
    fraction_ += elapsed;
    const std::uint32_t whole = fraction_ / Millis{1s};
    fraction_ %= Millis{1s};
    uptime_s_ += whole;
    unix_s_ += unix_s_ == 0 ? 0 : whole;
  }
  void set(std::uint32_t unix_s) { unix_s_ = unix_s; }

  /// 0 until it is set.
  [[nodiscard]] std::uint32_t unix_s() const { return unix_s_; }
  [[nodiscard]] std::uint32_t uptime_s() const { return uptime_s_; }

 private:
  Millis fraction_{};
  std::uint32_t uptime_s_ = 0;
  std::uint32_t unix_s_ = 0;
};

}  // namespace cabinetd::firmware
