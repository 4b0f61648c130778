#pragma once

#include <cstdint>
#include <span>

#include "protocols/base/bytes.hpp"

namespace cabinetd::firmware {

/// One I²C bus, of which the microcontroller is the master.
class I2c {
 public:
  /// Writes `sent` to the 7-bit address. Unless `received` is empty, fills it after a repeated
  /// start; the drivers read an even number of bytes, 2 or more. False on a missing acknowledge, a
  /// bus error, or a clock held low for about a millisecond; the next call must find the bus freed.
  virtual bool transfer(std::uint8_t address, ByteView sent, std::span<std::uint8_t> received) = 0;

 protected:
  ~I2c() = default;
};

/// That of a BQ7692003, BQ7693003, BQ7694003 and BQ7695202, which all check a CRC.
inline constexpr std::uint8_t front_end_address = 0x08;

/// The CRC of both chip families: x⁸ + x² + x + 1, from 0. Pass the last result to go on.
constexpr std::uint8_t crc8(std::uint8_t byte, std::uint8_t crc = 0) {
  crc ^= byte;
  for (int bit = 0; bit < 8; ++bit) {
    crc = static_cast<std::uint8_t>(crc << 1 ^ ((crc & 0x80) != 0 ? 0x07 : 0));
  }
  return crc;
}

/// Up to 4 bytes, each followed by its CRC.
bool write_registers(I2c& bus, std::uint8_t first, ByteView bytes);
/// 1 or 2 bytes, each checked. `crc` covers what the chip counts before the first byte.
bool read_registers(I2c& bus, std::uint8_t first, std::uint8_t crc, std::span<std::uint8_t> bytes);

}  // namespace cabinetd::firmware
