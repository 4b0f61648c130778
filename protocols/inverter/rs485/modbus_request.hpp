#pragma once

#include <cstdint>
#include <optional>

#include "protocols/base/modbus.hpp"

namespace cabinetd {

/// A read or a write of registers or coils. What it writes is dropped, so nothing can act on it.
struct ModbusRequest {
  std::uint8_t address = 0;
  modbus::Function function = modbus::Function::read_holding;
  int start = 0;
  int count = 0;

  [[nodiscard]] int last() const { return start + count - 1; }
  [[nodiscard]] bool covers(int number) const { return start <= number && number <= last(); }
  [[nodiscard]] bool within(int lowest, int highest) const {
    return count > 0 && lowest <= start && last() <= highest;
  }
};

/// From exactly one frame. Empty unless the CRC is good and the length is that of a request.
std::optional<ModbusRequest> parse_modbus_request(ByteView frame);

}  // namespace cabinetd
