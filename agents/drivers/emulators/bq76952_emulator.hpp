#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "agents/drivers/emulators/emulated_chip.hpp"

namespace cabinetd::firmware {

/// A BQ7695202, which wakes with I²C and its CRC. To fit beside the firmware, it keeps only the
/// part of the data memory that it acts on. The rest reads as all ones.
class Bq76952Emulator final : public EmulatedChip {
 public:
  explicit Bq76952Emulator(const ChipPins& pins) : EmulatedChip{pins, true} { reset(); }

  void advance(std::uint32_t elapsed_ms);
  void reset() override;

  [[nodiscard]] PerDirection<bool> mosfet_closed() const { return state_.closed; }
  [[nodiscard]] std::uint32_t bleeding_inputs() const { return state_.bleeding; }
  [[nodiscard]] std::int32_t short_circuit_mv() const;
  [[nodiscard]] std::int32_t short_circuit_us() const;
  [[nodiscard]] bool sleeping() const;

 private:
  static constexpr std::size_t memory_bytes = 41;

  /// All that a reset clears.
  struct State {
    std::array<std::int16_t, 17> voltages{};     ///< The cells, and the stack.
    std::array<std::int16_t, 7> temperatures{};  ///< From CFETOFF to HDQ.
    std::array<std::uint8_t, 6> command{};       ///< 0x3E, 0x3F and the start of the buffer.
    std::uint8_t checksum = 0;
    std::uint8_t faults_a = 0;
    std::uint8_t forced_off = 0;
    bool configuring = false;
    bool may_sleep = false;
    PerDirection<bool> closed;
    std::int16_t current = 0;
    std::uint16_t alarms = 0;
    std::uint16_t alarms_enabled = 0;
    std::uint16_t bleeding = 0;
    std::uint32_t since_scan_ms = 0;
    std::uint32_t since_decision_ms = 0;
    std::uint32_t since_spoken_to_ms = 0;
    std::uint32_t since_short_ms = 0;
    std::uint32_t since_balancing_ms = 0;
    std::uint32_t over_voltage_ms = 0;
  };

  std::uint8_t read_register(unsigned number) override;
  void write_register(unsigned number, std::uint8_t value) override;
  [[nodiscard]] int direct_word(unsigned number) const;
  void begin_subcommand();
  void finish_subcommand(unsigned length);
  void start();
  void scan();
  void protect(std::uint32_t elapsed_ms);
  void switch_mosfets(bool may_close);
  [[nodiscard]] std::int16_t scaled_current() const;
  [[nodiscard]] unsigned byte(unsigned address) const;
  [[nodiscard]] unsigned word(unsigned address) const;

  State state_;
  std::array<std::uint8_t, memory_bytes> memory_{};
};

}  // namespace cabinetd::firmware
