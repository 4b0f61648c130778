#include "agents/ports/stm32f1/serial.hpp"

#include <array>

#include "agents/ports/stm32f1/system.hpp"
#include "protocols/native/register_map.hpp"

namespace cabinetd::firmware::stm32 {
namespace {

constexpr std::uint32_t listening = usart::ue | usart::re | usart::te | usart::rxneie;

Serial* first_line = nullptr;

}  // namespace

Serial::Serial(usart::Unit unit, int baud, std::span<std::uint8_t> memory, const Pins* direction)
    : unit_{unit}, direction_{direction}, framer_{memory, baud}, next_{first_line} {
  const InterruptsHeld held;
  first_line = this;
  unit.brr().write(processor_hz / static_cast<std::uint32_t>(baud));
  unit.cr1().write(listening);
  nvic::iser1.write(1U << (unit.irq - 32));
}

void Serial::let_go_of_bus() {
  const InterruptsHeld held;
  for (Serial* line = first_line; line != nullptr; line = line->next_) {
    if (line->direction_ != nullptr) {
      line->unsent_ = {};
      line->direction_->write(0);
    }
  }
}

void Serial::on_interrupt() {
  for (Serial* line = first_line; line != nullptr; line = line->next_) {
    if (line->unit_.sr().has(usart::rxne | usart::ore)) {
      const auto byte = static_cast<std::uint8_t>(line->unit_.dr().read());
      if (!line->sending_) {  // Else it is our own echo.
        line->framer_.hear(byte);
      }
    }
    if (line->sending_) {
      line->transmit();
    }
  }
}

void Serial::on_tick() {
  for (Serial* line = first_line; line != nullptr; line = line->next_) {
    line->framer_.tick();
  }
}

ByteView Serial::await_frame() {
  for (;;) {
    {
      const InterruptsHeld held;
      // Only the bus has a deadline.
      if (direction_ == nullptr || !framer_.ending() || !framer_.frame().empty()) {
        return framer_.frame();
      }
    }
    wait_for_interrupt();
  }
}

void Serial::reply(ByteView bytes) {
  const InterruptsHeld held;
  if (!bytes.empty() && !framer_.moved_on()) {
    if (direction_ != nullptr) {
      direction_->write(1);
    }
    unsent_ = bytes;
    sending_ = true;
    transmit();
  }
  framer_.release();
}

void Serial::transmit() {
  for (; !unsent_.empty() && unit_.sr().has(usart::txe); unsent_ = unsent_.subspan(1)) {
    unit_.dr().write(unsent_.front());
  }
  if (!unsent_.empty()) {
    unit_.cr1().write(listening | usart::txeie);
  } else if (!unit_.sr().has(usart::tc)) {
    unit_.cr1().write(listening | usart::tcie);
  } else {
    unit_.cr1().write(listening);
    sending_ = false;
    if (direction_ != nullptr) {
      direction_->write(0);
    }
  }
}

Serial& open_bus() {
  static std::array<std::uint8_t, 2 * modbus::longest_frame_bytes> memory;
  pin::transceivers_on.configure(PinMode::output, 1);
  pin::bus_sending.configure(PinMode::output);
  pin::bus_rx.configure(PinMode::pulled_input, 1);
  static Serial bus{usart::first, native::default_baud, memory, &pin::bus_sending};
  pin::bus_tx.configure(PinMode::peripheral_output);
  return bus;
}

}  // namespace cabinetd::firmware::stm32
