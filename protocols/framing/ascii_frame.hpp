#pragma once

#include <cstdint>
#include <optional>

#include "protocols/framing/bytes.hpp"

namespace cabinetd {

/// The `~ … CR` hex frame that Pylontech, PACE, Seplos and Tianpower share.
struct AsciiFrame {
  static constexpr std::uint8_t start_byte = '~';
  static constexpr std::uint8_t end_byte = '\r';

  std::uint8_t version = 0x20;
  std::uint8_t address = 0;
  std::uint8_t device_type = 0x46;  ///< CID1.
  std::uint8_t code = 0;            ///< CID2: a request's command, a reply's return code.
  Bytes info;

  bool operator==(const AsciiFrame&) const = default;
};

/// `info` holds at most 2047 bytes.
Bytes encode(const AsciiFrame& frame);

/// From exactly one frame, `~` to CR. Empty unless both checksums and the length are right.
std::optional<AsciiFrame> decode_ascii_frame(ByteView wire);

}  // namespace cabinetd
