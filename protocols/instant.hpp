#pragma once

#include <chrono>

namespace cabinetd {

/// A moment on the monotonic clock. Pure code is handed one and never reads the clock.
using Instant = std::chrono::steady_clock::time_point;
using Duration = std::chrono::steady_clock::duration;

constexpr double in_seconds(Duration duration) {
  return std::chrono::duration<double>{duration}.count();
}

}  // namespace cabinetd
