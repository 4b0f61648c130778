#pragma once

#include <optional>
#include <string>

#include "protocols/base/units.hpp"

namespace cabinetd {

/// What differs between inverters that speak one protocol. The defaults are the safe side.
struct InverterQuirks {
  /// The current limit that means "stop". Some inverters ignore a zero.
  Current stop_current = 0_mA;
  /// How fast the charge voltage may fall, for inverters that discharge down to it.
  std::optional<Voltage> max_voltage_fall_per_minute;
  /// Replaces the maker's name that the protocol sends by default.
  std::optional<std::string> maker_name;

  /// Sol-Ark on CAN: the unit of the voltage in frame 0x356, 10 mV or 100 mV.
  Voltage solark_voltage_unit = 10_mV;
  /// Pylontech on RS485: the unit of the limits in command 0x63, 100 mA or 10 mA.
  Current pylon_limit_unit = 100_mA;
  /// Pylontech on RS485: the sign of the discharge limit in command 0x92.
  bool pylon_discharge_limit_negative = true;
  /// Pylontech on RS485: reply with the address asked for instead of 02.
  bool pylon_echo_address = false;

  bool operator==(const InverterQuirks&) const = default;
};

}  // namespace cabinetd
