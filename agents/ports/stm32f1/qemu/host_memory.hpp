#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "agents/drivers/i2c.hpp"

/// QEMU's flash cannot be written and it has no I²C. So the data flash, and after it the EEPROM,
/// are the file `memory.bin` in QEMU's working folder. host_memory.cpp stands in for flash.cpp.
namespace cabinetd::firmware::stm32 {

class HostEeprom final : public I2c {
 public:
  bool transfer(std::uint8_t address, ByteView sent, std::span<std::uint8_t> received) override;
};

}  // namespace cabinetd::firmware::stm32
