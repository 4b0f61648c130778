#pragma once

#include <cstdint>

#include "agents/ports/stm32f1/pins.hpp"
#include "agents/ports/stm32f1/software_i2c.hpp"
#include "agents/ports/stm32f1/system.hpp"

namespace cabinetd::firmware::stm32 {

/// The lines of a SoftwareI2c: a clock pin of port B, and the data on the next.
class I2cPins {
 public:
  /// The bus runs somewhat slower than `hz`, and never faster.
  I2cPins(Pins clock, std::uint32_t hz)
      : clock_bit_{1U << clock.first}, loops_{processor_hz / hz / 2 / cycles_per_loop} {
    Pins{gpio::b, clock.first, 2}.configure(PinMode::open_drain, 0b11);
  }

  [[gnu::always_inline]] void set_clock(bool high) const { set(clock_bit_, high); }
  [[gnu::always_inline]] void set_data(bool high) const { set(clock_bit_ << 1, high); }
  [[nodiscard, gnu::always_inline]] bool clock() const { return get(clock_bit_); }
  [[nodiscard, gnu::always_inline]] bool data() const { return get(clock_bit_ << 1); }

  [[gnu::always_inline]] void wait() const {
    std::uint32_t left = loops_;
    asm volatile("1: subs %0, #1\n bne 1b" : "+r"(left) : : "cc");
  }
  [[nodiscard]] std::uint32_t waits_per_ms() const {
    return processor_hz / 1000 / cycles_per_loop / loops_;
  }

 private:
  static constexpr std::uint32_t cycles_per_loop = 3;

  [[gnu::always_inline]] static void set(std::uint32_t bit, bool high) {
    Register{gpio::b + gpio::bsrr}.write(high ? bit : bit << 16);
  }
  [[gnu::always_inline]] static bool get(std::uint32_t bit) {
    return Register{gpio::b + gpio::idr}.has(bit);
  }

  std::uint32_t clock_bit_;
  std::uint32_t loops_;
};

using I2cBus = SoftwareI2c<I2cPins>;

inline constexpr std::uint32_t eeprom_hz = 400'000;

}  // namespace cabinetd::firmware::stm32
