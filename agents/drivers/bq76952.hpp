#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "agents/drivers/front_end.hpp"

namespace cabinetd::firmware {

/// TI's BQ76952, alone or two stacked. docs/front-ends.md gives the source of each register.
class Bq76952 final : public FrontEnd {
 public:
  Bq76952(const Design& design, Measurements& measured, I2c& bus, I2c* upper_bus = nullptr)
      : FrontEnd{design, measured}, buses_{&bus, upper_bus} {}

  /// A value of the data memory, or that of a subcommand.
  struct Setting {
    std::uint16_t address = 0;
    std::uint16_t value = 0;
    std::uint8_t bytes = 1;
  };

 private:
  Step configure(unsigned step) override;
  Step attend() override;
  Step sweep(unsigned step) override;

  Step configure_chip(unsigned step);
  Step sweep_chip(unsigned step);
  Step see_to_sleep();
  Step read_into(unsigned command, int offset, std::int16_t& reading);
  Step expect(std::uint8_t command, std::uint16_t mask, std::uint16_t value);
  Step look_for_new_scan();
  Step check_switches();
  [[nodiscard]] Setting setting(unsigned index) const;
  [[nodiscard]] std::uint16_t wanted_short_circuit() const;
  [[nodiscard]] std::uint8_t wanted_fet_control() const;
  bool read(unsigned command);
  bool read(std::uint8_t command, std::span<std::uint8_t> bytes);
  bool write(std::uint8_t command, std::uint16_t word);
  bool store(const Setting& stored);

  std::array<I2c*, 2> buses_;
  unsigned chip_ = 0;       ///< The one being spoken to.
  std::uint16_t word_ = 0;  ///< The last that was read.
  std::uint16_t short_circuit_ = 0;
  std::uint8_t fet_control_ = 0;
  bool fet_control_is_due_ = false;
  bool upper_over_voltage_ = false;
};

}  // namespace cabinetd::firmware
