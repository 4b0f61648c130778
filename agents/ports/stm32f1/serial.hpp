#pragma once

#include <cstdint>
#include <span>

#include "agents/ports/stm32f1/framer.hpp"
#include "agents/ports/stm32f1/pins.hpp"
#include "agents/ports/stm32f1/registers.hpp"

namespace cabinetd::firmware::stm32 {

/// A USART on which the pack answers frames, 8N1 and half duplex. Interrupts move the bytes.
class Serial {
 public:
  /// `memory` is for a Framer. `direction`, if any, is high while a reply is on the wire.
  Serial(usart::Unit unit, int baud, std::span<std::uint8_t> memory,
         const Pins* direction = nullptr);
  Serial(const Serial&) = delete;
  Serial& operator=(const Serial&) = delete;

  /// If a frame waits, sends what `answer` makes of it. Those bytes must last while sending().
  /// A frame that is about to end is waited for, so that long work never begins just before it.
  template <typename Answer>
  void serve(Answer answer) {
    if (const ByteView frame = await_frame(); !frame.empty()) {
      reply(answer(frame));
    }
  }
  [[nodiscard]] bool sending() const { return sending_; }

  /// Cuts a reply short. Through a stall, its driver would jam every other pack's frames.
  static void let_go_of_bus();

  static void on_interrupt();
  static void on_tick();

 private:
  ByteView await_frame();
  void reply(ByteView bytes);
  void transmit();

  usart::Unit unit_;
  const Pins* direction_;
  Framer framer_;
  ByteView unsent_;
  volatile bool sending_ = false;
  Serial* next_;
};

/// The RS485 pack bus, with its pins and transceiver set up. Call it once.
Serial& open_bus();

}  // namespace cabinetd::firmware::stm32
