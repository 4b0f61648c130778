// Compiled for each board, with BOARD naming its design and BOARD_NAME its profile.

#include "agents/boot/bootloader.hpp"
#include "agents/drivers/stand_down.hpp"
#include "agents/ports/stm32f1/bus_board.hpp"
#include "agents/ports/stm32f1/flash.hpp"
#include "agents/ports/stm32f1/i2c_pins.hpp"
#include "agents/ports/stm32f1/serial.hpp"

namespace cabinetd::firmware::stm32 {
namespace {

static_assert(slot_page_bytes == flash::page_bytes);

class BootBoard final : public BusBoard<BootHardware> {
 public:
  explicit BootBoard(I2c& eeprom_bus) : BusBoard{eeprom_bus} {}

  /// The gates have been disabled since the reset. This ends what the chip does by itself.
  void open_mosfets() override {
    I2cBus bus{{pin::front_end_clock, designs::BOARD.i2c_hz()}};
    for (int tries = 0; tries < 3 && !stand_down(designs::BOARD.chip, bus); ++tries) {
    }
  }
  [[nodiscard]] std::uint16_t read_boot_note() const override { return boot_note_word; }
  [[nodiscard]] ByteView slot() const override { return {slot_start, native::slot_bytes}; }
  void erase_slot_page(std::size_t offset) override { flash::erase(slot_start + offset); }
  void program_slot(std::size_t offset, std::uint16_t half_word) override {
    flash::program(slot_start + offset, half_word);
  }
};

}  // namespace

void run() {
  start_clock();
  static I2cBus eeprom_bus{{pin::eeprom_clock, eeprom_hz}};
  static BootBoard board{eeprom_bus};
  if (may_start_application(board, BOARD_NAME)) {
    start_image(slot_start);
  }
  feed_watchdog();
  start_tick();
  board.eeprom.load();
  static Bootloader bootloader{board, BOARD_NAME};
  Serial& bus = open_bus();
  for (;;) {
    feed_watchdog();
    // Lights the alarm, so that a person sees which pack waits.
    pin::lights.write(now_ms() / 256 % 2 << 1);
    bus.serve([](ByteView frame) { return bootloader.answer(frame); });
    if (!bus.sending() && bootloader.step()) {
      reset();
    }
    wait_for_interrupt();
  }
}

}  // namespace cabinetd::firmware::stm32
