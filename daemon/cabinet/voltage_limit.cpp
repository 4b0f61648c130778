#include "daemon/cabinet/voltage_limit.hpp"

#include <algorithm>

namespace cabinetd {
namespace {

// All for each cell.
/// The limit rests while the highest cell is this far under its mark, so that it does not hunt.
constexpr Voltage dead_band = 20_mV;
constexpr double hold_down_per_s = 0.01;  // Of the highest cell's excess.
constexpr double fastest_hold_down_v_per_s = 0.0003;
constexpr double release_per_s = 0.001;  // Of the room under the dead band.
/// Under the bank's own voltage a lower limit stops no more charge, and may start a discharge.
constexpr Voltage furthest_under_bank = 5_mV;

Voltage highest_charging_cell(std::span<const PackState> packs) {
  Voltage highest;
  for (const PackState& pack : packs) {
    if (pack.counted && pack.path.charge != Path::open) {
      highest = std::max(highest, std::ranges::max(pack.reading->cells));
    }
  }
  return highest;
}

}  // namespace

CellVoltages voltages_that_packs_accept(const BatterySettings& battery,
                                        std::span<const PackState> packs) {
  CellVoltages cells = battery.cell_voltages;
  // A figure past these is a placeholder or a way to say "stop", not a voltage to work at.
  const Voltage lowest_charge = cells.rebulk;
  const Voltage highest_discharge = (cells.discharge + cells.rebulk) / 2;
  for (const PackState& pack : packs) {
    if (!pack.counted) {
      continue;
    }
    if (const auto asked = pack.reading->max_charge_voltage;
        asked && *asked / battery.cells > lowest_charge) {
      cells.absorption = std::min(cells.absorption, *asked / battery.cells);
    }
    if (const auto asked = pack.reading->min_discharge_voltage;
        asked && *asked / battery.cells <= highest_discharge) {
      cells.discharge = std::max(cells.discharge, *asked / battery.cells);
    }
  }
  cells.floating = std::min(cells.floating, cells.absorption);
  return cells;
}

ChargeVoltageLimit::ChargeVoltageLimit(std::optional<Voltage> resumed) {
  if (resumed) {
    limit_v_ = resumed->in(1_V);
  }
}

Voltage ChargeVoltageLimit::update(ChargeStage stage, const Totals& totals,
                                   std::span<const PackState> packs, const CellVoltages& cells,
                                   const BatterySettings& battery, Duration elapsed) {
  const double absorption_v = (cells.absorption * battery.cells).in(1_V);
  const double float_v = (cells.floating * battery.cells).in(1_V);
  const double cell_seconds = battery.cells * in_seconds(elapsed);
  const double excess_v = (highest_charging_cell(packs) - cells.highest).in(1_V);
  double limit_v = limit_v_.value_or(stage == ChargeStage::floating ? float_v : absorption_v);

  if (excess_v > 0) {
    const double floor_v =
        std::min(limit_v, (totals.voltage - furthest_under_bank * battery.cells).in(1_V));
    limit_v = std::max(floor_v, limit_v - cell_seconds * std::min(hold_down_per_s * excess_v,
                                                                  fastest_hold_down_v_per_s));
  }
  if (stage == ChargeStage::floating) {
    limit_v -= cell_seconds * battery.stages.cell_descent_per_minute.in(1_V) / 60;
  } else {
    limit_v += cell_seconds * release_per_s * std::max(0.0, -excess_v - dead_band.in(1_V));
  }
  limit_v_ = std::clamp(limit_v, float_v, absorption_v);

  if (stage == ChargeStage::floating) {
    reason_ = limit_v > float_v ? "descending to float" : "float";
  } else if (limit_v < absorption_v) {
    reason_ =
        excess_v > -dead_band.in(1_V) ? "holding the highest cell down" : "rising to absorption";
  } else {
    reason_ = cells.absorption < battery.cell_voltages.absorption ? "the most that a pack accepts"
                                                                  : "absorption voltage";
  }
  return (1_V).times(*limit_v_);
}

}  // namespace cabinetd
