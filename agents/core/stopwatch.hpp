#pragma once

#include <chrono>
#include <cstdint>

namespace cabinetd::firmware {

using namespace std::chrono_literals;

/// A span of up to 49 days. Only Firmware sees the wrapping tick; all else is told what has
/// elapsed.
using Millis = std::chrono::duration<std::uint32_t, std::milli>;

/// Adds up elapsed time, and stops at its end instead of wrapping.
class Stopwatch {
 public:
  constexpr Stopwatch() = default;
  constexpr explicit Stopwatch(Millis time) : time_{time} {}

  constexpr void add(Millis elapsed) {
    time_ = elapsed > Millis::max() - time_ ? Millis::max() : time_ + elapsed;
  }
  constexpr void reset() { time_ = {}; }
  [[nodiscard]] constexpr Millis time() const { return time_; }

  /// Runs while `condition` holds and starts again when it does not. True once it has held for
  /// `span`.
  constexpr bool held(bool condition, Millis elapsed, Millis span) {
    if (!condition) {
      reset();
      return false;
    }
    add(elapsed);
    return time_ >= span;
  }

 private:
  Millis time_{};
};

}  // namespace cabinetd::firmware
