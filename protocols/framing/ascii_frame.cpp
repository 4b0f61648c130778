#include "protocols/framing/ascii_frame.hpp"

#include <charconv>
#include <iterator>
#include <numeric>

#include <fmt/format.h>

namespace cabinetd {
namespace {

constexpr std::size_t header_bytes = 6;
constexpr std::size_t checksum_bytes = 2;
constexpr std::size_t checksum_characters = 2 * checksum_bytes;

/// The count of INFO characters, under a digit that checks it.
std::uint16_t length_word(std::size_t info_bytes) {
  const std::size_t characters = 2 * info_bytes;
  const std::size_t digit_sum =
      (characters >> 8 & 0xF) + (characters >> 4 & 0xF) + (characters & 0xF);
  return static_cast<std::uint16_t>((0 - digit_sum) << 12 | characters);
}

std::uint16_t checksum(ByteView characters) {
  return static_cast<std::uint16_t>(0U - std::accumulate(characters.begin(), characters.end(), 0U));
}

std::optional<Bytes> from_hex(ByteView characters) {
  if (characters.size() % 2 != 0) {
    return std::nullopt;
  }
  Bytes bytes(characters.size() / 2);
  const char* next = reinterpret_cast<const char*>(characters.data());
  for (std::uint8_t& byte : bytes) {
    if (std::from_chars(next, next + 2, byte, 16).ptr != next + 2) {
      return std::nullopt;
    }
    next += 2;
  }
  return bytes;
}

}  // namespace

Bytes encode(const AsciiFrame& frame) {
  Bytes wire{AsciiFrame::start_byte};
  fmt::format_to(std::back_inserter(wire), "{:02X}{:02X}{:02X}{:02X}{:04X}{:02X}", frame.version,
                 frame.address, frame.device_type, frame.code, length_word(frame.info.size()),
                 fmt::join(frame.info, ""));
  fmt::format_to(std::back_inserter(wire), "{:04X}\r", checksum(ByteView{wire}.subspan(1)));
  return wire;
}

std::optional<AsciiFrame> decode_ascii_frame(ByteView wire) {
  if (wire.size() < 2 + 2 * (header_bytes + checksum_bytes) ||
      wire.front() != AsciiFrame::start_byte || wire.back() != AsciiFrame::end_byte) {
    return std::nullopt;
  }
  const ByteView characters = wire.subspan(1, wire.size() - 2);
  const std::optional<Bytes> bytes = from_hex(characters);
  if (!bytes) {
    return std::nullopt;
  }
  const ByteView info =
      ByteView{*bytes}.subspan(header_bytes, bytes->size() - header_bytes - checksum_bytes);
  const ByteView summed = characters.first(characters.size() - checksum_characters);
  if (big_endian_u16(*bytes, 4) != length_word(info.size()) ||
      big_endian_u16(*bytes, bytes->size() - checksum_bytes) != checksum(summed)) {
    return std::nullopt;
  }
  return AsciiFrame{(*bytes)[0], (*bytes)[1], (*bytes)[2], (*bytes)[3], {info.begin(), info.end()}};
}

}  // namespace cabinetd
