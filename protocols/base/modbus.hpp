#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>

#include "protocols/base/bytes.hpp"

namespace cabinetd::modbus {

enum class Function : std::uint8_t {
  read_holding = 0x03,
  read_input = 0x04,
  write_one = 0x06,
  write_many = 0x10,
  write_and_read = 0x17,
};

enum class Exception : std::uint8_t {
  illegal_function = 1,
  illegal_address = 2,
  illegal_value = 3,
  device_failure = 4,
};

inline constexpr std::uint8_t broadcast_address = 0;
inline constexpr std::uint8_t exception_flag = 0x80;
inline constexpr std::uint16_t most_registers_read = 125;
inline constexpr std::size_t longest_frame_bytes = 256;

/// CRC-16/MODBUS. It goes on the wire low byte first.
constexpr std::uint16_t crc16(ByteView bytes) {
  std::uint16_t crc = 0xFFFF;
  for (const std::uint8_t byte : bytes) {
    crc ^= byte;
    for (int bit = 0; bit < 8; ++bit) {
      crc = static_cast<std::uint16_t>((crc & 1) != 0 ? crc >> 1 ^ 0xA001 : crc >> 1);
    }
  }
  return crc;
}

constexpr bool ends_in_good_crc(ByteView frame) { return frame.size() >= 4 && crc16(frame) == 0; }

/// How long bytes take on an 8N1 line.
constexpr std::chrono::microseconds wire_time(std::size_t bytes, int baud) {
  return std::chrono::microseconds{static_cast<std::int64_t>(bytes) * 10'000'000 / baud};
}

/// The silence that ends a frame: 3.5 characters of 11 bits, and a fixed time above 19200 baud.
constexpr std::chrono::microseconds frame_gap(int baud) {
  return std::chrono::microseconds{baud > 19200 ? 1750 : 38'500'000 / baud};
}

}  // namespace cabinetd::modbus
