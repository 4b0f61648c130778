#pragma once

#include "protocols/inverter/battery_view.hpp"
#include "protocols/inverter/voltage_range.hpp"

namespace cabinetd::rs485 {

/// Thresholds that an inverter reads and then applies by itself. The live limits do the work, so
/// these lie outside them, and outside every reading for as long as the cabinet allows the current:
/// one hot pack must not stop the others.
struct Backstops {
  static constexpr Temperature coldest_ambient = -40_degC;
  static constexpr Temperature hottest_ambient = 85_degC;
  static constexpr Temperature hottest_mosfet = 125_degC;

  VoltageRange cell;
  VoltageRange battery;
  PerDirection<Temperature> coldest;
  PerDirection<Temperature> hottest;
};

Backstops backstops_for(const BatteryView& view);

}  // namespace cabinetd::rs485
