// The image for QEMU's stm32vldiscovery, with BOARD naming its profile and its design. It stands
// in for main.cpp and analog.cpp, and puts the emulated chips under the real driver.

#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "agents/boards/boards.hpp"
#include "agents/drivers/drivers.hpp"
#include "agents/drivers/emulators/emulated_board.hpp"
#include "agents/ports/stm32f1/analog.hpp"
#include "agents/ports/stm32f1/main_loop.hpp"
#include "agents/ports/stm32f1/qemu/host_memory.hpp"
#include "agents/ports/stm32f1/serial.hpp"

namespace cabinetd::firmware::stm32 {
namespace {

/// A stimulus on the third USART is a byte, 0 for the current or else a cell's number, and then
/// milliamperes or millivolts in 32 bits, low byte first. The pack repeats the first byte.
constexpr std::size_t stimulus_bytes = 5;

class Bench {
 public:
  Bench() {
    pack_.cells.fill(3300_mV);
    pack_.cell_temperatures.fill(25_degC);
    pack_.mosfet_temperature = pack_.ambient_temperature = 25_degC;
  }

  void sense(const Design& design, Measurements& measured) {
    line_.serve([this](ByteView frame) { return obey(frame); });
    const std::uint32_t tick_ms = now_ms();
    chips.advance(tick_ms - std::exchange(last_ms_, tick_ms));
    measured.terminals = measured.stack;
    for (const Probe probe : design.port_probes) {
      if (probe != Probe::none) {
        temperature_at(measured, probe) = temperature_at(pack_, probe);
      }
    }
  }

 private:
  ByteView obey(ByteView frame) {
    if (frame.size() != stimulus_bytes || frame[0] > most_cells) {
      return {};
    }
    const auto value = static_cast<std::int32_t>(
        join_words(little_endian_u16(frame, 3), little_endian_u16(frame, 1)));
    if (frame[0] == 0) {
      pack_.current = value * 1_mA;
    } else {
      pack_.cells[frame[0] - 1U] = value * 1_mV;
    }
    return frame.first(1);
  }

  Measurements pack_;
  std::array<std::uint8_t, 2 * stimulus_bytes> memory_{};
  Serial line_{usart::third, 9600, memory_};
  std::uint32_t last_ms_ = 0;

 public:
  EmulatedBoard<designs::BOARD> chips{pack_, BOARD.defaults.cells};
};

Bench& bench() {
  static Bench instance;
  return instance;
}

}  // namespace

void sense_analog(const Design& design, Measurements& measured) { bench().sense(design, measured); }

void run() {
  start_tick();
  static HostEeprom eeprom;
  static Measurements measured;
  static DriverFor<designs::BOARD> front_end{designs::BOARD, measured, bench().chips.bus(),
                                             bench().chips.upper_bus()};
  static PackBoard board{designs::BOARD, front_end, measured, eeprom};
  run_pack(board, BOARD);
}

}  // namespace cabinetd::firmware::stm32
