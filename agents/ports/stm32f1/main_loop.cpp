#include "agents/ports/stm32f1/main_loop.hpp"

#include <array>

#include "agents/core/firmware.hpp"
#include "agents/ports/stm32f1/serial.hpp"

namespace cabinetd::firmware::stm32 {
namespace {

constexpr int service_baud = 9600;
constexpr std::size_t longest_service_request_bytes = 48;

Serial& open_service_port() {
  static std::array<std::uint8_t, 2 * longest_service_request_bytes> memory;
  pin::service_rx.configure(PinMode::pulled_input, 1);
  static Serial service{usart::second, service_baud, memory};
  pin::service_tx.configure(PinMode::peripheral_output);
  return service;
}

/// Waits for the chip's first readings, so that the core does not start on a false alarm.
void start_front_end(PackBoard& board, const Parameters& defaults) {
  board.arm_short_circuit(defaults.short_circuit_current,
                          std::chrono::microseconds{defaults.short_circuit_delay_us});
  const std::uint32_t first_ms = now_ms();
  do {
    board.poll_front_end();
    board.sense();
    feed_watchdog();
    sleep_ms(step_period.count());
  } while (board.measure().front_end_silent && now_ms() - first_ms < front_end_start_ms);
}

/// Answers what has come. It runs between any two slices of work.
void serve(Firmware& firmware, Serial& bus, Serial& service) {
  firmware.follow_chain();
  service.serve([&](ByteView frame) {
    ByteView reply;
    for (std::size_t index = 0; index < frame.size() && reply.empty(); ++index) {
      reply = firmware.answer_service(frame[index]);
    }
    return reply;
  });
  bus.serve([&](ByteView frame) { return firmware.answer(frame); });
}

}  // namespace

void run_pack(PackBoard& board, const Profile& profile) {
  start_front_end(board, profile.defaults);
  static Firmware firmware{board, profile, profile.defaults, soc::preset_for(profile.chemistry)};
  Serial& bus = open_bus();
  Serial& service = open_service_port();
  for (;;) {
    const std::uint32_t began_ms = now_ms();
    firmware.step();
    serve(firmware, bus, service);
    board.poll_front_end();
    serve(firmware, bus, service);
    board.sense();
    board.eeprom.work();
    feed_watchdog();

    // An order to sleep is obeyed before its reply has left.
    const bool off_the_bus = firmware.status().outputs.power == PowerMode::asleep &&
                             !bus.sending() && !service.sending();
    pin::transceivers_on.write(off_the_bus ? 0 : 1);
    if (off_the_bus && board.eeprom.settled() && stop_briefly()) {
      continue;
    }
    for (serve(firmware, bus, service); Millis{now_ms() - began_ms} < step_period;
         serve(firmware, bus, service)) {
      wait_for_interrupt();
    }
  }
}

}  // namespace cabinetd::firmware::stm32
