#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "agents/drivers/front_end.hpp"

namespace cabinetd::firmware {

/// TI's BQ76920, BQ76930 and BQ76940. docs/front-ends.md gives the source of each register.
class Bq769x0 final : public FrontEnd {
 public:
  /// It cannot be stacked, and takes an upper bus only to be built as a Bq76952 is.
  Bq769x0(const Design& design, Measurements& measured, I2c& bus, I2c* /*upper_bus*/ = nullptr)
      : FrontEnd{design, measured}, bus_{bus} {}

 private:
  Step configure(unsigned step) override;
  Step attend() override;
  Step sweep(unsigned step) override;

  Step read_trims(unsigned step);
  Step read_status();
  Step read_input(unsigned input);
  Step read_probe(unsigned pin);
  Step check_settings(std::uint8_t first);
  [[nodiscard]] std::uint8_t wanted_control() const;
  [[nodiscard]] std::uint8_t wanted_short_circuit() const;
  std::uint8_t& setting(std::uint8_t number);
  bool set(std::uint8_t number, std::uint8_t value);
  bool read(unsigned first, std::span<std::uint8_t> bytes);
  bool write(unsigned number, std::uint32_t value);

  I2c& bus_;
  std::array<std::uint8_t, 8> settings_{};  ///< What SYS_CTRL1 to CC_CFG should hold.
  std::uint8_t flags_to_clear_ = 0;
  bool status_is_due_ = true;
  bool ready_to_switch_ = false;
  bool current_is_due_ = false;
  bool thermistors_settling_ = false;
  std::uint32_t thermistors_chosen_ms_ = 0;
  std::int32_t gain_microvolts_ = 0;
  std::int32_t offset_mv_ = 0;
};

}  // namespace cabinetd::firmware
