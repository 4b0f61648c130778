#include "agents/drivers/i2c.hpp"

#include <array>
#include <cstddef>

namespace cabinetd::firmware {

bool write_registers(I2c& bus, std::uint8_t first, ByteView bytes) {
  std::array<std::uint8_t, 9> frame{first};
  std::size_t size = 1;
  std::uint8_t crc = crc8(first, crc8(front_end_address << 1));
  for (const std::uint8_t byte : bytes) {
    frame[size++] = byte;
    frame[size++] = crc8(byte, crc);
    crc = 0;
  }
  return bus.transfer(front_end_address, {frame.data(), size}, {});
}

bool read_registers(I2c& bus, std::uint8_t first, std::uint8_t crc, std::span<std::uint8_t> bytes) {
  std::array<std::uint8_t, 4> frame{};
  bool good = bus.transfer(front_end_address, {&first, 1}, {frame.data(), 2 * bytes.size()});
  std::size_t index = 0;
  for (std::uint8_t& byte : bytes) {
    byte = frame[index++];
    good &= frame[index++] == crc8(byte, crc);
    crc = 0;
  }
  return good;
}

}  // namespace cabinetd::firmware
