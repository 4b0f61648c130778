#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <span>

#include "agents/core/hardware.hpp"
#include "agents/drivers/front_end.hpp"
#include "agents/ports/stm32f1/bus_board.hpp"

namespace cabinetd::firmware::stm32 {

/// The reference board, as the core sees it.
class PackBoard final : public BusBoard<Hardware> {
 public:
  /// `measured` is what `front_end` fills in.
  PackBoard(const Design& design, FrontEnd& front_end, Measurements& measured, I2c& eeprom_bus);

  /// Gives the chip the last outputs, and takes the next of its readings.
  void poll_front_end();
  /// Reads the microcontroller's own inputs.
  void sense();

  const Measurements& measure() override { return measured_; }
  void drive(const Outputs& outputs) override;
  void arm_short_circuit(Current level, std::chrono::microseconds delay) override;
  bool write_store(std::size_t offset, ByteView bytes) override;
  bool read_flash(std::size_t offset, std::span<std::uint16_t> words) override;
  bool program_flash(std::size_t offset, std::span<const std::uint16_t> words) override;
  bool erase_flash(std::size_t page) override;
  [[nodiscard]] native::ImageHeader installed_image() const override;
  void restart() override;

 private:
  void pass_on_outputs();

  const Design& design_;
  FrontEnd& front_end_;
  Measurements& measured_;
  bool outputs_passed_on_ = true;
  std::uint32_t last_senses_ = 0;
  std::uint32_t steady_senses_ = 0;
};

}  // namespace cabinetd::firmware::stm32
