#pragma once

#include <array>
#include <cstdint>

#include "agents/drivers/design.hpp"
#include "agents/drivers/i2c.hpp"

namespace cabinetd::firmware {

/// For a bootloader or a fault handler, since the chip outlives a reset of the microcontroller.
/// The MOSFETs need only the gate-enable pin left low. But a BQ769x0 would go on bleeding cells for
/// ever, so this ends its balancing and turns its own MOSFET drivers off. A BQ76952 does both by
/// itself when nobody talks to it, and is sent nothing. False if a write failed.
inline bool stand_down(Chip chip, I2c& bus) {
  bool done = true;
  if (chip != Chip::bq76952) {
    // SYS_CTRL2, then CELLBAL1 to CELLBAL3.
    for (const std::uint8_t number : std::array<std::uint8_t, 4>{0x05, 0x01, 0x02, 0x03}) {
      done &= write_registers(bus, number, std::array<std::uint8_t, 1>{});
    }
  }
  return done;
}

}  // namespace cabinetd::firmware
