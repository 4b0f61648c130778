// Compiled for each board, with BOARD naming its profile and its design.

#include "agents/boards/boards.hpp"
#include "agents/drivers/drivers.hpp"
#include "agents/ports/stm32f1/i2c_pins.hpp"
#include "agents/ports/stm32f1/main_loop.hpp"

namespace cabinetd::firmware::stm32 {

void run() {
  if (!start_clock()) {
    reset();  // Every protection's delay would be three times as long.
  }
  start_tick();

  constexpr const Design& design = designs::BOARD;
  static I2cBus bus{{pin::front_end_clock, design.i2c_hz()}};
  static I2cBus upper_bus{{pin::upper_chip_clock, design.i2c_hz()}};
  static I2cBus eeprom_bus{{pin::eeprom_clock, eeprom_hz}};
  static Measurements measured;
  static DriverFor<designs::BOARD> front_end{design, measured, bus,
                                             design.chips() == 2 ? &upper_bus : nullptr};
  static PackBoard board{design, front_end, measured, eeprom_bus};
  run_pack(board, BOARD);
}

}  // namespace cabinetd::firmware::stm32
