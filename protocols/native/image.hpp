#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include "protocols/base/bytes.hpp"

/// A firmware image. An update file is the header and then the program. A pack's slot holds the
/// program at its start, where a vector table is aligned, and the header in its last bytes.
namespace cabinetd::native {

inline constexpr std::size_t slot_bytes = std::size_t{48} * 1024;
inline constexpr std::size_t image_header_bytes = 32;
/// And so also the header's offset in the slot.
inline constexpr std::size_t most_program_bytes = slot_bytes - image_header_bytes;

inline constexpr std::array<char, 4> image_magic{'C', 'B', 'F', 'W'};
inline constexpr std::uint16_t image_format = 1;

/// Four bits at a time, because a pack checks its whole slot at each start.
inline constexpr auto crc32_of_nibble = [] {
  std::array<std::uint32_t, 16> table{};
  for (std::uint32_t nibble = 0; nibble < table.size(); ++nibble) {
    std::uint32_t crc = nibble;
    for (int bit = 0; bit < 4; ++bit) {
      crc = (crc & 1) != 0 ? crc >> 1 ^ 0xEDB8'8320 : crc >> 1;
    }
    table[nibble] = crc;
  }
  return table;
}();

/// CRC-32 as in zlib, going on from the CRC of what came before.
constexpr std::uint32_t crc32(ByteView bytes, std::uint32_t before = 0) {
  std::uint32_t crc = ~before;
  for (const std::uint8_t byte : bytes) {
    crc ^= byte;
    crc = crc >> 4 ^ crc32_of_nibble[crc & 0xF];
    crc = crc >> 4 ^ crc32_of_nibble[crc & 0xF];
  }
  return ~crc;
}

/// Byte for byte as it is stored.
struct ImageHeader {
  using Bytes = std::array<std::uint8_t, image_header_bytes>;

  std::array<char, 4> magic = image_magic;
  std::uint16_t format = image_format;
  std::uint16_t firmware_version = 0;  ///< High byte major, low byte minor.
  std::array<char, 16> board{};        ///< Padded with zeros.
  std::uint32_t program_bytes = 0;     ///< Even.
  std::uint32_t checksum = 0;          ///< Of the header up to here, and then the program.

  /// `bytes` must be at least as long as a header.
  static constexpr ImageHeader from(ByteView bytes) {
    Bytes copy{};
    std::copy_n(bytes.begin(), copy.size(), copy.begin());
    return std::bit_cast<ImageHeader>(copy);
  }
  [[nodiscard]] constexpr Bytes bytes() const { return std::bit_cast<Bytes>(*this); }

  [[nodiscard]] constexpr std::string_view board_name() const {
    return {board.begin(), std::find(board.begin(), board.end(), '\0')};
  }
  /// Whether a pack of that board can hold the image.
  [[nodiscard]] constexpr bool suits(std::string_view own_board) const {
    return magic == image_magic && format == image_format && board_name() == own_board &&
           program_bytes != 0 && program_bytes <= most_program_bytes && program_bytes % 2 == 0;
  }
  [[nodiscard]] constexpr std::uint32_t checksum_with(ByteView program) const {
    const Bytes own = bytes();
    return crc32(program, crc32(ByteView{own}.first(own.size() - sizeof(checksum))));
  }

  constexpr bool operator==(const ImageHeader&) const = default;
};

static_assert(sizeof(ImageHeader) == image_header_bytes &&
              std::endian::native == std::endian::little);

}  // namespace cabinetd::native
