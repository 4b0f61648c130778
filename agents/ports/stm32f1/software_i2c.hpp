#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "agents/drivers/i2c.hpp"

namespace cabinetd::firmware::stm32 {

/// An I²C master on two open-drain pins. `Lines` has set_clock(high), set_data(high), clock(),
/// data(), wait() for half a period, and waits_per_ms().
template <typename Lines>
class SoftwareI2c final : public I2c {
 public:
  constexpr explicit SoftwareI2c(const Lines& lines) : lines_{lines} {}

  bool transfer(std::uint8_t address, ByteView sent, std::span<std::uint8_t> received) override {
    stuck_ = false;
    bool good = free_bus() && start(address, false);
    for (const std::uint8_t byte : sent) {
      good = good && write(byte);
    }
    good = good && (received.empty() || start(address, true));
    for (std::size_t index = 0; good && index < received.size(); ++index) {
      const bool last = index + 1 == received.size();
      received[index] = static_cast<std::uint8_t>(exchange(0x1FEU | (last ? 1U : 0U)) >> 1);
    }
    stop();
    return good && !stuck_;
  }

 private:
  /// A slave that was cut off in the middle of a byte lets go of the data within nine clocks.
  bool free_bus() {
    for (int pulses = 0; pulses < 9 && !lines_.data(); ++pulses) {
      pulse(true);
    }
    return lines_.data();
  }

  bool start(std::uint8_t address, bool reading) {
    if (reading) {
      pulse(true);
    }
    lines_.set_data(false);
    lines_.wait();
    return write(static_cast<std::uint8_t>(address << 1 | (reading ? 1 : 0)));
  }

  void stop() {
    pulse(false);
    lines_.set_data(true);
    lines_.wait();
  }

  /// True if the line carried the byte and then an acknowledge.
  bool write(std::uint8_t byte) {
    const unsigned bits = unsigned{byte} << 1;
    return exchange(bits | 1) == bits && !stuck_;
  }

  /// Sends nine bits, and returns what the line carried.
  unsigned exchange(unsigned bits) {
    unsigned heard = 0;
    for (int bit = 8; bit >= 0 && !stuck_; --bit) {
      pulse((bits >> bit & 1) != 0);
      heard = heard << 1 | (lines_.data() ? 1U : 0U);
    }
    return heard;
  }

  /// One period, which ends with the clock high. A slave may hold it low for a millisecond.
  void pulse(bool data) {
    lines_.set_clock(false);
    lines_.set_data(data);
    lines_.wait();
    lines_.set_clock(true);
    for (std::uint32_t waits = 0; !lines_.clock() && !stuck_; ++waits) {
      stuck_ = waits >= lines_.waits_per_ms();
      lines_.wait();
    }
    lines_.wait();
  }

  Lines lines_;
  bool stuck_ = false;
};

}  // namespace cabinetd::firmware::stm32
