#pragma once

#include <stdexcept>
#include <string_view>

#include "protocols/framing/ascii_frame.hpp"
#include "protocols/framing/modbus_rtu.hpp"
#include "protocols/inverter/rs485/rs485_protocol.hpp"
#include "tests/support/text.hpp"

namespace cabinetd::testing {

inline Bytes rtu(std::string_view hex) { return modbus::with_crc(from_hex(hex)); }

inline Bytes read_request(int start, int count, std::uint8_t function = 3,
                          std::uint8_t address = 1) {
  Bytes frame{address, function};
  append_big_endian(frame, static_cast<std::uint16_t>(start));
  append_big_endian(frame, static_cast<std::uint16_t>(count));
  return modbus::with_crc(frame);
}

inline Bytes pylon_request(std::uint8_t command, std::uint8_t address = 2, Bytes info = {}) {
  return encode(AsciiFrame{.address = address, .code = command, .info = std::move(info)});
}

/// Empty for silence.
inline Bytes reply_to(std::string_view protocol, ByteView request, const BatteryView& view,
                      const InverterQuirks& quirks = {}) {
  return find_rs485_protocol(protocol)->answer(request, view, quirks).value_or(Rs485Reply{}).bytes;
}

/// The INFO or the registers of a reply. Throws unless it is framed as that protocol frames it.
inline Bytes payload_of(std::string_view protocol, const Bytes& reply) {
  if (protocol == "pylon-rs485") {
    return decode_ascii_frame(reply).value().info;
  }
  const bool counts_registers = protocol == "voltronic-rs485";
  const int length = counts_registers ? 2 * join_bytes(reply.at(2), reply.at(3)) : reply.at(2);
  const int header = counts_registers ? 4 : 3;
  if (!modbus::ends_in_good_crc(reply) || std::ssize(reply) != header + length + 2) {
    throw std::runtime_error{"badly framed: " + to_hex(reply)};
  }
  return {reply.begin() + header, reply.end() - 2};
}

/// The big-endian number at `offset`.
inline int number_at(const Bytes& payload, std::size_t offset, std::size_t size = 2) {
  int number = 0;
  for (std::size_t index = offset; index < offset + size; ++index) {
    number = number << 8 | payload.at(index);
  }
  return number;
}

}  // namespace cabinetd::testing
