#pragma once

#include <array>
#include <cstdint>

#include "protocols/base/bytes.hpp"

namespace cabinetd {

/// A classic CAN data frame.
struct CanFrame {
  std::uint32_t id = 0;
  bool extended = false;  ///< A 29-bit ID.
  std::uint8_t size = 0;
  std::array<std::uint8_t, 8> data{};

  [[nodiscard]] ByteView bytes() const { return ByteView{data}.first(size); }
  bool operator==(const CanFrame&) const = default;
};

}  // namespace cabinetd
