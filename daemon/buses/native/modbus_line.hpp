#pragma once

#include <chrono>
#include <cstdint>

#include "protocols/instant.hpp"
#include "protocols/native_master/messages.hpp"

namespace cabinetd::native {

struct Reply {
  enum class Outcome : std::uint8_t {
    answered,
    silent,
    garbled,  ///< Bytes came that are not the answer: a collision, noise or a refusal.
  };

  Outcome outcome = Outcome::silent;
  Registers registers;
  /// From the request's last byte to the answer's first, as this machine saw it.
  std::chrono::microseconds delay{};

  std::optional<std::uint8_t> exception;  ///< If what came is a refusal.

  /// From a frame with a good CRC.
  static Reply from(const Request& request, ByteView frame, std::chrono::microseconds delay) {
    if (auto registers = decode_reply(request, frame)) {
      return {Outcome::answered, std::move(*registers), delay};
    }
    return {.outcome = Outcome::garbled, .exception = decode_exception(request, frame)};
  }

  [[nodiscard]] bool answered() const { return outcome == Outcome::answered; }
};

/// The wire, as the master sees it. Tests put simulated packs and time behind it.
class ModbusLine {
 public:
  virtual ~ModbusLine() = default;

  /// `open` and `exchange` throw std::system_error while the device is missing.
  virtual void open() = 0;
  virtual void close() = 0;
  /// `patience` is how long after the request's end an answer may begin.
  virtual Reply exchange(const Request& request, std::chrono::microseconds patience) = 0;
  [[nodiscard]] virtual Instant now() const = 0;
  /// For the packs' histories alone. It may be wrong, and may step.
  [[nodiscard]] virtual std::chrono::sys_seconds date() const = 0;
};

}  // namespace cabinetd::native
