#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace cabinetd {

using ByteView = std::span<const std::uint8_t>;

constexpr std::uint8_t high_byte(std::uint16_t word) {
  return static_cast<std::uint8_t>(word >> 8);
}
constexpr std::uint8_t low_byte(std::uint16_t word) { return static_cast<std::uint8_t>(word); }
constexpr std::uint16_t high_word(std::uint32_t value) {
  return static_cast<std::uint16_t>(value >> 16);
}
constexpr std::uint16_t low_word(std::uint32_t value) { return static_cast<std::uint16_t>(value); }

constexpr std::uint16_t join_bytes(std::uint8_t high, std::uint8_t low) {
  return static_cast<std::uint16_t>(high << 8 | low);
}
constexpr std::uint32_t join_words(std::uint16_t high, std::uint16_t low) {
  return std::uint32_t{high} << 16 | low;
}

constexpr std::uint16_t big_endian_u16(ByteView bytes, std::size_t offset) {
  return join_bytes(bytes[offset], bytes[offset + 1]);
}
constexpr std::uint16_t little_endian_u16(ByteView bytes, std::size_t offset) {
  return join_bytes(bytes[offset + 1], bytes[offset]);
}

}  // namespace cabinetd
