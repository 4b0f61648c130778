#pragma once

#include <array>

#include "protocols/inverter/rs485/modbus_responder.hpp"
#include "protocols/inverter/rs485/wire_values.hpp"

/// The part of Growatt's map that SMK's GT protocol shares.
namespace cabinetd::rs485::growatt_core {

inline constexpr std::uint8_t address = 1;
inline constexpr int status_register = 0x13;
inline constexpr std::array limit_registers{0x19, 0x21, 0x23};
inline constexpr ModbusDialect dialect{.soc_register = 0x15, .limit_registers = limit_registers};
/// No discharge voltage is sent, so any will do.
inline constexpr AcceptedVoltages accepted{.charge = {0_V, 327.67_V}, .discharge = {0_V, 327.67_V}};

/// Some inverters read these as signed, so all end at 32767.
inline Registers registers(const BatteryView& view) {
  Registers registers;
  registers.u16(status_register, bit_if(view.allowed.discharge, 5) |
                                     bit_if(view.allowed.charge, 6) |
                                     bit_if(view.requests.forced, 12));
  registers.s16(0x15, whole_soc(view.totals.soc));
  registers.s16(0x16, view.totals.voltage.nearest(10_mV));
  registers.s16(0x17, view.totals.current.nearest(10_mA));
  registers.s16(0x19, view.limits.charge_current / 10_mA);
  if (const std::optional<Capacity> capacity = capacity_within(view.totals, 327.67_Ah)) {
    registers.s16(0x1A, capacity->remaining.nearest(10_mAh));
    registers.s16(0x1B, capacity->full.nearest(10_mAh));
  }
  registers.s16(0x21, view.limits.charge_voltage / 10_mV);
  registers.s16(0x23, view.limits.discharge_current / 10_mA);
  return registers;
}

}  // namespace cabinetd::rs485::growatt_core
