#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "protocols/base/modbus.hpp"

namespace cabinetd::firmware {

/// One write from the bus.
struct Written {
  std::uint16_t first = 0;
  ByteView values;

  [[nodiscard]] std::size_t count() const { return values.size() / 2; }
  [[nodiscard]] std::uint16_t word(std::size_t index) const {
    return big_endian_u16(values, 2 * index);
  }
  [[nodiscard]] std::uint32_t double_word(std::size_t index) const {
    return join_words(word(index), word(index + 1));
  }
};

/// The registers behind a ModbusSlave: the application's or the bootloader's.
class RegisterBank {
 public:
  /// None if there is no such register.
  [[nodiscard]] virtual std::optional<std::uint16_t> read(std::uint16_t number) const = 0;
  [[nodiscard]] virtual std::optional<modbus::Exception> refusal(const Written& written) const = 0;
  /// Takes only what refusal() lets through.
  virtual void write(const Written& written) = 0;

 protected:
  ~RegisterBank() = default;
};

}  // namespace cabinetd::firmware
