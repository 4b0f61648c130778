#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include "protocols/base/bytes.hpp"
#include "protocols/base/modbus.hpp"

namespace cabinetd::firmware::stm32 {

/// Cuts a serial line's bytes into frames at its silences. One frame can wait to be answered while
/// the next comes in.
class Framer {
 public:
  static constexpr std::uint32_t tick_us = 250;

  /// Each half of `memory` holds a frame. A longer frame is dropped.
  constexpr Framer(std::span<std::uint8_t> memory, int baud)
      : filling_{memory.first(memory.size() / 2)},
        waiting_{memory.last(memory.size() / 2)},
        byte_ticks_{ticks_for(modbus::wire_time(1, baud))},
        gap_ticks_{ticks_for(modbus::frame_gap(baud))} {}

  constexpr void hear(std::uint8_t byte) {
    if (filled_ < filling_.size()) {
      filling_[filled_] = byte;
    }
    filled_ += filled_ <= filling_.size() ? 1U : 0U;
    quiet_ticks_ = 0;
    heard_since_frame_ = true;
  }

  constexpr void tick() {
    if (filled_ == 0 || ++quiet_ticks_ < gap_ticks_) {
      return;
    }
    if (waiting_size_ == 0 && filled_ <= filling_.size()) {
      std::swap(filling_, waiting_);
      waiting_size_ = filled_;
      heard_since_frame_ = false;
    }
    filled_ = 0;
  }

  /// Empty if there is none. It stays as it is until release().
  [[nodiscard]] constexpr ByteView frame() const { return waiting_.first(waiting_size_); }
  constexpr void release() { waiting_size_ = 0; }

  /// The bytes have stopped, so a frame is about to end.
  [[nodiscard]] constexpr bool ending() const {
    return filled_ != 0 && quiet_ticks_ >= byte_ticks_;
  }
  /// Somebody has spoken since the last frame, so a reply to it would collide or mislead.
  [[nodiscard]] constexpr bool moved_on() const { return heard_since_frame_; }

 private:
  /// So many ticks prove that `time` has passed, though the first may come at once.
  static constexpr std::uint32_t ticks_for(std::chrono::microseconds time) {
    return (static_cast<std::uint32_t>(time.count()) + tick_us - 1) / tick_us + 1;
  }

  std::span<std::uint8_t> filling_;
  std::span<std::uint8_t> waiting_;
  std::uint32_t byte_ticks_;
  std::uint32_t gap_ticks_;
  std::size_t filled_ = 0;
  std::size_t waiting_size_ = 0;
  std::uint32_t quiet_ticks_ = 0;
  bool heard_since_frame_ = false;
};

}  // namespace cabinetd::firmware::stm32
