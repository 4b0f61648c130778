#pragma once

#include <cstdint>
#include <optional>

#include "protocols/framing/ascii_frame.hpp"

namespace cabinetd {

enum class PylonCommand : std::uint8_t {
  pack_measurements = 0x42,
  pack_alarms = 0x44,
  pack_thresholds = 0x47,
  protocol_version = 0x4F,
  pack_maker = 0x51,
  system_identity = 0x60,
  system_measurements = 0x61,
  system_alarms = 0x62,
  system_limits = 0x63,
  system_shut_down = 0x64,
  pack_limits = 0x92,
  pack_serial_number = 0x93,
  pack_firmware = 0x96,
};

/// The master pack of a lone stack.
inline constexpr std::uint8_t pylon_master_address = 0x02;

/// From exactly one frame. Empty for a reply, which has a return code in the command's place.
inline std::optional<AsciiFrame> parse_ascii_request(ByteView wire) {
  constexpr std::uint8_t lowest_command = 0x40;
  constexpr std::uint8_t bad_address = 0x90;
  constexpr std::uint8_t internal_fault = 0x91;
  std::optional<AsciiFrame> frame = decode_ascii_frame(wire);
  if (frame && (frame->code < lowest_command || frame->code == bad_address ||
                frame->code == internal_fault)) {
    return std::nullopt;
  }
  return frame;
}

/// Only the master pack answers, or an inverter that adds up packs would count the cabinet twice.
inline bool asks_pylon_master(const AsciiFrame& request) {
  constexpr std::uint8_t battery_device = 0x46;
  constexpr std::uint8_t master_of_first_group = 0x12;
  return request.device_type == battery_device &&
         (request.address == pylon_master_address || request.address == master_of_first_group);
}

}  // namespace cabinetd
