#pragma once

#include <cstdint>

#include "agents/ports/stm32f1/registers.hpp"

namespace cabinetd::firmware::stm32 {

/// As the four bits of a configuration register. Outputs are the slow ones, of 2 MHz.
enum class PinMode : std::uint8_t {
  analog = 0x0,
  output = 0x2,
  open_drain = 0x6,
  pulled_input = 0x8,  ///< Pulled to the level last written.
  peripheral_output = 0xA,
};

/// One pin, or neighbours of one port that are read and written as a number.
struct Pins {
  std::uintptr_t port = 0;
  std::uint8_t first = 0;
  std::uint8_t count = 1;

  /// Sets the level first, so that the pin never shows another.
  void configure(PinMode mode, std::uint32_t levels = 0) const {
    write(levels);
    for (unsigned pin = first; pin < first + count; ++pin) {
      const Register modes{port + gpio::crl + std::uintptr_t{pin} / 8 * 4};
      const unsigned shift = pin % 8 * 4;
      modes.write((modes.read() & ~(0xFU << shift)) | static_cast<unsigned>(mode) << shift);
    }
  }
  void write(std::uint32_t levels) const {
    // The low half sets and the high half clears. Setting wins.
    Register{port + gpio::bsrr}.write((mask() << 16 | (levels & mask())) << first);
  }
  [[nodiscard]] std::uint32_t read() const {
    return Register{port + gpio::idr}.read() >> first & mask();
  }

 private:
  [[nodiscard]] std::uint32_t mask() const { return (1U << count) - 1; }
};

/// The reference design, on an STM32F100VB. High means on, and a resistor pulls each output low.
namespace pin {

inline constexpr Pins bus_sending{gpio::a, 8};
inline constexpr Pins bus_tx{gpio::a, 9};
inline constexpr Pins bus_rx{gpio::a, 10};
inline constexpr Pins service_tx{gpio::a, 2};
inline constexpr Pins service_rx{gpio::a, 3};
inline constexpr Pins chain_output{gpio::a, 11};
inline constexpr Pins transceivers_on{gpio::a, 12};

// On port A, a pin's number is its channel of the converter.
inline constexpr Pins across_mosfets{gpio::a, 1};
inline constexpr Pins probes{gpio::a, 4, 2};

// The clock of each I²C bus. Its data is on the next pin.
inline constexpr Pins front_end_clock{gpio::b, 6};
inline constexpr Pins upper_chip_clock{gpio::b, 8};
inline constexpr Pins eeprom_clock{gpio::b, 10};

inline constexpr Pins dip_address{gpio::d, 0, 6};
inline constexpr Pins chain_input{gpio::d, 6};
/// Charger, load, button, switch open, fire.
inline constexpr Pins senses{gpio::d, 8, 5};

/// Limiter, pre-charge, heater, fan, breaker, two dry contacts.
inline constexpr Pins switches{gpio::e, 0, 7};
/// Run, alarm, and five of the gauge.
inline constexpr Pins lights{gpio::e, 7, 7};
inline constexpr Pins wake_front_end{gpio::e, 14};
inline constexpr Pins gates_enabled{gpio::e, 15};

}  // namespace pin
}  // namespace cabinetd::firmware::stm32
