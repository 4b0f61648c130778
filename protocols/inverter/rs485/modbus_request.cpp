#include "protocols/inverter/rs485/modbus_request.hpp"

namespace cabinetd {
namespace {

constexpr std::size_t plain_request_bytes = 8;
constexpr std::uint8_t read_coils = 0x01;
constexpr std::uint8_t write_coil = 0x05;
constexpr std::uint8_t write_coils = 0x0F;
constexpr auto write_register = static_cast<std::uint8_t>(modbus::Function::write_one);
constexpr auto write_registers = static_cast<std::uint8_t>(modbus::Function::write_many);

bool has_request_length(ByteView frame) {
  const std::uint8_t function = frame[1];
  if (function != write_coils && function != write_registers) {
    return read_coils <= function && function <= write_register &&
           frame.size() == plain_request_bytes;
  }
  const std::size_t count = big_endian_u16(frame, 4);
  const std::size_t data_bytes = function == write_coils ? (count + 7) / 8 : 2 * count;
  return frame[6] == data_bytes && frame.size() == plain_request_bytes + 1 + data_bytes;
}

}  // namespace

std::optional<ModbusRequest> parse_modbus_request(ByteView frame) {
  if (frame.size() < plain_request_bytes || !has_request_length(frame) ||
      !modbus::ends_in_good_crc(frame)) {
    return std::nullopt;
  }
  const bool writes_one = frame[1] == write_coil || frame[1] == write_register;
  return ModbusRequest{.address = frame[0],
                       .function = modbus::Function{frame[1]},
                       .start = big_endian_u16(frame, 2),
                       .count = writes_one ? 1 : big_endian_u16(frame, 4)};
}

}  // namespace cabinetd
