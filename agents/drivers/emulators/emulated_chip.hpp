#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "agents/core/hardware.hpp"
#include "agents/drivers/design.hpp"
#include "agents/drivers/i2c.hpp"

namespace cabinetd::firmware {

/// What lies at the pins of one chip of a design.
struct ChipPins {
  const Design& design;
  const Measurements& pack;
  std::size_t cells = 0;
  std::size_t chip = 0;  ///< 1 for the upper of two.

  /// 0 where the input is shorted.
  [[nodiscard]] std::int32_t input_mv(std::size_t input) const;
  /// In the order of Design::probes. None where no thermistor is fitted.
  [[nodiscard]] std::optional<Temperature> probe(std::size_t place) const;
  /// Positive while charging.
  [[nodiscard]] std::int32_t shunt_microvolts() const;
};

/// The I²C slave that both families share. The emulators take no number and no routine from the
/// drivers, so that a slip in one shows against the other.
class EmulatedChip : public I2c {
 public:
  bool transfer(std::uint8_t address, ByteView sent, std::span<std::uint8_t> received) final;

  /// Loses its power, and then answers nothing until wake().
  void shut_down() {
    reset();
    shut_down_ = true;
  }
  void wake() { shut_down_ = false; }
  /// Back to its defaults, and running.
  virtual void reset() = 0;

 protected:
  /// `crc_covers_command`: the CRC of a read begins at the first start, and not at the second.
  EmulatedChip(const ChipPins& pins, bool crc_covers_command)
      : pins_{pins}, crc_covers_command_{crc_covers_command} {}
  ~EmulatedChip() = default;

  virtual std::uint8_t read_register(unsigned number) = 0;
  virtual void write_register(unsigned number, std::uint8_t value) = 0;

  ChipPins pins_;
  bool shut_down_ = false;

 private:
  bool crc_covers_command_;
};

}  // namespace cabinetd::firmware
