#pragma once

#include <cstdint>
#include <map>
#include <span>

#include "protocols/inverter/rs485/modbus_request.hpp"
#include "protocols/inverter/rs485/rs485_protocol.hpp"

namespace cabinetd {

/// The registers that a plugin shows, made afresh for each request. Every setter saturates.
class Registers {
 public:
  /// `absent` is what a register reads that was never set.
  explicit Registers(std::uint16_t absent = 0) : absent_{absent} {}

  void u16(int number, std::int64_t value) { words_[number] = saturate<std::uint16_t>(value); }
  void s16(int number, std::int64_t value) {
    words_[number] = static_cast<std::uint16_t>(saturate<std::int16_t>(value));
  }

  [[nodiscard]] std::uint16_t operator[](int number) const {
    const auto found = words_.find(number);
    return found == words_.end() ? absent_ : found->second;
  }

 private:
  std::uint16_t absent_;
  std::map<int, std::uint16_t> words_;
};

/// How one Modbus protocol frames a read, and what a read tells the inverter.
struct ModbusDialect {
  int soc_register = 0;
  std::span<const int> limit_registers;
  /// Voltronic: a reply's length is two bytes that count registers.
  bool counts_registers = false;
};

/// A read with that function, of a count that a reply can hold, and all of it in that range.
bool is_read(const ModbusRequest& request, modbus::Function function, int lowest, int highest);

Rs485Reply read_reply(const ModbusRequest& request, const Registers& registers,
                      const ModbusDialect& dialect);

/// Acknowledges a write of function 0x10, and stores nothing.
Rs485Reply write_reply(const ModbusRequest& request);

Rs485Reply exception_reply(const ModbusRequest& request, modbus::Exception exception);

}  // namespace cabinetd
