#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "daemon/cabinet/charge_stages.hpp"
#include "daemon/cabinet/pack_state.hpp"
#include "daemon/cabinet/settings.hpp"

namespace cabinetd {

/// The configured voltages, narrowed to what the packs ask for. A pack never widens them.
CellVoltages voltages_that_packs_accept(const BatterySettings& battery,
                                        std::span<const PackState> packs);

/// The charge voltage limit: the stage's voltage, lowered while the highest cell is too high.
/// It moves slowly, because some inverters discharge, even into the grid, to meet a lower limit.
class ChargeVoltageLimit {
 public:
  explicit ChargeVoltageLimit(std::optional<Voltage> resumed);

  Voltage update(ChargeStage stage, const Totals& totals, std::span<const PackState> packs,
                 const CellVoltages& cells, const BatterySettings& battery, Duration elapsed);

  [[nodiscard]] std::string_view reason() const { return reason_; }

 private:
  std::optional<double> limit_v_;  ///< Finer than a Voltage, as one step moves it by microvolts.
  std::string_view reason_;
};

}  // namespace cabinetd
