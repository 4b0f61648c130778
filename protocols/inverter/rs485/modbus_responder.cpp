#include "protocols/inverter/rs485/modbus_responder.hpp"

#include <algorithm>

#include "protocols/framing/modbus_rtu.hpp"

namespace cabinetd {
namespace {

Bytes reply_header(const ModbusRequest& request) {
  return {request.address, static_cast<std::uint8_t>(request.function)};
}

}  // namespace

bool is_read(const ModbusRequest& request, modbus::Function function, int lowest, int highest) {
  return request.function == function && request.count <= modbus::most_registers_read &&
         request.within(lowest, highest);
}

Rs485Reply read_reply(const ModbusRequest& request, const Registers& registers,
                      const ModbusDialect& dialect) {
  Bytes frame = reply_header(request);
  if (dialect.counts_registers) {
    append_big_endian(frame, static_cast<std::uint16_t>(request.count));
  } else {
    frame.push_back(static_cast<std::uint8_t>(2 * request.count));
  }
  for (int number = request.start; number <= request.last(); ++number) {
    append_big_endian(frame, registers[number]);
  }
  return {.bytes = modbus::with_crc(frame),
          .holds_measurements = request.covers(dialect.soc_register),
          .holds_limits = std::ranges::any_of(dialect.limit_registers,
                                              [&](int number) { return request.covers(number); })};
}

Rs485Reply write_reply(const ModbusRequest& request) {
  Bytes frame = reply_header(request);
  append_big_endian(frame, static_cast<std::uint16_t>(request.start));
  append_big_endian(frame, static_cast<std::uint16_t>(request.count));
  return {.bytes = modbus::with_crc(frame)};
}

Rs485Reply exception_reply(const ModbusRequest& request, modbus::Exception exception) {
  Bytes frame = reply_header(request);
  frame.back() |= modbus::exception_flag;
  frame.push_back(static_cast<std::uint8_t>(exception));
  return {.bytes = modbus::with_crc(frame)};
}

}  // namespace cabinetd
