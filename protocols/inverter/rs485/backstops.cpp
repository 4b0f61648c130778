#include "protocols/inverter/rs485/backstops.hpp"

#include <algorithm>

namespace cabinetd::rs485 {
namespace {

constexpr Voltage cell_margin = 50_mV;
constexpr Voltage battery_margin = 500_mV;
constexpr Temperature temperature_margin = 10_degC;

VoltageRange cell_range_of(Chemistry chemistry) {
  switch (chemistry) {
    case Chemistry::nmc:
      return {2.8_V, 4.25_V};
    case Chemistry::lto:
      return {1.5_V, 2.8_V};
    case Chemistry::lfp:
      break;
  }
  return {2.5_V, 3.65_V};
}

}  // namespace

Backstops backstops_for(const BatteryView& view) {
  const VoltageRange cell = cell_range_of(view.chemistry);
  Backstops backstops{.cell = cell,
                      .battery = {std::min(cell.lowest * view.cells_in_series,
                                           view.limits.discharge_voltage - battery_margin),
                                  std::max(cell.highest * view.cells_in_series,
                                           view.limits.charge_voltage + battery_margin)},
                      .coldest = {.charge = -10_degC, .discharge = -30_degC},
                      .hottest = {.charge = 65_degC, .discharge = 65_degC}};

  const Spread<Voltage>& cells = view.totals.cell_voltage;
  if (view.allowed.charge) {
    backstops.cell.highest = std::max(cell.highest, cells.highest.value + cell_margin);
  }
  if (view.allowed.discharge) {
    backstops.cell.lowest = std::min(cell.lowest, cells.lowest.value - cell_margin);
  }
  const Spread<Temperature>& temperatures = view.totals.cell_temperature;
  for (const Direction direction : both_directions) {
    if (view.allowed[direction]) {
      Temperature& coldest = backstops.coldest[direction];
      Temperature& hottest = backstops.hottest[direction];
      coldest = std::min(coldest, temperatures.lowest.value - temperature_margin);
      hottest = std::max(hottest, temperatures.highest.value + temperature_margin);
    }
  }
  return backstops;
}

}  // namespace cabinetd::rs485
