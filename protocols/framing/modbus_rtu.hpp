#pragma once

#include <cstdint>

#include "protocols/base/modbus.hpp"
#include "protocols/framing/bytes.hpp"

namespace cabinetd {

inline void append_big_endian(Bytes& bytes, std::uint16_t word) {
  bytes.push_back(high_byte(word));
  bytes.push_back(low_byte(word));
}

namespace modbus {

/// `frame` with its CRC appended.
inline Bytes with_crc(Bytes frame) {
  const std::uint16_t crc = crc16(frame);
  frame.push_back(low_byte(crc));
  frame.push_back(high_byte(crc));
  return frame;
}

}  // namespace modbus
}  // namespace cabinetd
