#pragma once

#include <array>
#include <cstdint>

#include "agents/drivers/emulators/emulated_chip.hpp"

namespace cabinetd::firmware {

/// A BQ769x0 with CRC, trimmed as in the data sheet's example: 380 µV a step and 30 mV of offset.
class Bq769x0Emulator final : public EmulatedChip {
 public:
  explicit Bq769x0Emulator(const ChipPins& pins) : EmulatedChip{pins, false} { reset(); }

  void advance(std::uint32_t elapsed_ms);
  void reset() override;
  /// Sets DEVICE_XREADY, as a transient does.
  void fail_inside();

  [[nodiscard]] PerDirection<bool> mosfet_closed() const;
  [[nodiscard]] std::uint32_t bleeding_inputs() const;
  [[nodiscard]] std::int32_t short_circuit_mv() const;
  [[nodiscard]] std::int32_t short_circuit_us() const;

 private:
  std::uint8_t read_register(unsigned number) override;
  void write_register(unsigned number, std::uint8_t value) override;
  void convert();
  void convert_cells();
  void put(unsigned number, std::int32_t word);
  void trip(unsigned flag, unsigned mosfets);

  std::array<std::uint8_t, 0x34> registers_{};
  std::uint32_t in_period_ms_ = 0;
  std::uint32_t over_current_ms_ = 0;
  unsigned periods_ = 0;
  unsigned periods_over_ = 0;
  unsigned periods_under_ = 0;
};

}  // namespace cabinetd::firmware
