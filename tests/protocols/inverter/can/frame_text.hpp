#pragma once

#include <algorithm>
#include <map>
#include <string>
#include <string_view>

#include "protocols/inverter/can/can_protocol.hpp"
#include "tests/support/text.hpp"

namespace cabinetd::testing {

/// From "351#1402740E", as can-utils writes it.
inline CanFrame frame_of(std::string_view text) {
  const std::size_t mark = text.find('#');
  const Bytes bytes = from_hex(text.substr(mark + 1));
  CanFrame frame{
      .id = static_cast<std::uint32_t>(std::stoul(std::string{text.substr(0, mark)}, nullptr, 16)),
      .extended = mark > 3,
      .size = static_cast<std::uint8_t>(bytes.size())};
  std::ranges::copy(bytes, frame.data.begin());
  return frame;
}

/// The bytes of each ID, in hex.
using Payloads = std::map<std::uint32_t, std::string>;

inline Payloads sent_by(std::string_view protocol, const BatteryView& view,
                        const InverterQuirks& quirks = {}) {
  Payloads payloads;
  for (const CanFrame& frame : find_can_protocol(protocol)->encode(view, quirks)) {
    payloads[frame.id] = to_hex(frame.bytes());
  }
  return payloads;
}

}  // namespace cabinetd::testing
