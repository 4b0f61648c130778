#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <string_view>

#include "protocols/base/units.hpp"
#include "protocols/framing/can_frame.hpp"

namespace cabinetd {

/// Appends fields to a frame. A number too large for its field saturates.
template <std::endian byte_order>
class FrameBuilder {
 public:
  explicit FrameBuilder(std::uint32_t id) : frame_{.id = id} {}

  FrameBuilder& u8(std::int64_t value) {
    frame_.data.at(frame_.size++) = saturate<std::uint8_t>(value);
    return *this;
  }
  FrameBuilder& u16(std::int64_t value) { return word(saturate<std::uint16_t>(value)); }
  FrameBuilder& s16(std::int64_t value) {
    return word(static_cast<std::uint16_t>(saturate<std::int16_t>(value)));
  }

  /// `characters`, cut or filled to `width`.
  FrameBuilder& text(std::string_view characters, std::size_t width, char fill = '\0') {
    for (std::size_t at = 0; at < width; ++at) {
      u8(static_cast<unsigned char>(at < characters.size() ? characters[at] : fill));
    }
    return *this;
  }

  operator CanFrame() const { return frame_; }

 private:
  FrameBuilder& word(std::uint16_t value) {
    return byte_order == std::endian::little ? u8(low_byte(value)).u8(high_byte(value))
                                             : u8(high_byte(value)).u8(low_byte(value));
  }

  CanFrame frame_;
};

using LittleEndianFrame = FrameBuilder<std::endian::little>;
using BigEndianFrame = FrameBuilder<std::endian::big>;

/// `frame`, filled to eight bytes with zeros.
inline CanFrame padded(CanFrame frame) {
  frame.size = 8;
  return frame;
}

}  // namespace cabinetd
