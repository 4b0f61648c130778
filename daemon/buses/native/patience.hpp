#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cstddef>

#include "protocols/base/modbus.hpp"
#include "protocols/native/register_map.hpp"

namespace cabinetd::native {

/// How long to listen before taking silence for an answer. Most questions to the shared addresses
/// end in silence, so the wait follows the adapter's measured latency instead of the worst there
/// is.
class Patience {
 public:
  using microseconds = std::chrono::microseconds;

  explicit Patience(int baud) : baud_{baud} { delays_.fill(longest(baud)); }

  static constexpr microseconds shortest(int baud) {
    return modbus::frame_gap(baud) + reply_deadline + modbus::wire_time(1, baud) + margin;
  }
  static constexpr microseconds longest(int baud) { return shortest(baud) + slowest_adapter; }

  void observe(microseconds delay) {
    delays_[next_] = delay;
    next_ = (next_ + 1) % delays_.size();
  }

  /// For a question that nobody need answer.
  [[nodiscard]] microseconds for_silence() const {
    // Not the very longest: a stray one is this machine's scheduler, not the adapter.
    auto sorted = delays_;
    auto* const nearly_longest = sorted.end() - 3;
    std::ranges::nth_element(sorted, nearly_longest);
    return std::clamp(*nearly_longest + margin, shortest(baud_), longest(baud_));
  }

  /// For a pack that ought to answer. Only an absent one costs this.
  [[nodiscard]] microseconds for_answer() const { return longest(baud_) + slowest_adapter; }

 private:
  static constexpr std::chrono::milliseconds slowest_adapter{
      17};  ///< 16 ms in, and a USB frame out.
  static constexpr std::chrono::milliseconds margin{2};

  int baud_;
  std::array<microseconds, 24> delays_{};
  std::size_t next_ = 0;
};

}  // namespace cabinetd::native
