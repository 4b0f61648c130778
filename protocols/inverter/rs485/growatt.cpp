#include "protocols/inverter/rs485/growatt_core.hpp"
#include "protocols/inverter/rs485/plugins.hpp"

namespace cabinetd::rs485::growatt {
namespace {

using enum Condition;
using growatt_core::status_register;

int protection_bits(ConditionSet alarms) {
  return flag_bits(alarms, {{0, discharge_overloads},
                            {1, {short_circuit}},
                            {2, {cell_over_voltage, pack_over_voltage, charger_over_voltage}},
                            {3, {cell_under_voltage, pack_under_voltage}},
                            {4, {discharge_over_temperature}},
                            {5, {charge_over_temperature}},
                            {6, {discharge_under_temperature}},
                            {7, {charge_under_temperature}},
                            {8, {precharge_failure}},
                            {9, hardware_failures - ConditionSet{precharge_failure}},
                            {10, {cell_imbalance}},
                            {11, charge_overloads},
                            {12, {mosfet_over_temperature}},
                            {13, {ambient_over_temperature}},
                            {14, {ambient_under_temperature}}});
}

int warning_bits(const BatteryView& view) {
  return flag_bits(view.warnings, {{0, {cell_over_voltage}},
                                   {1, {cell_under_voltage}},
                                   {2, {pack_over_voltage}},
                                   {3, {pack_under_voltage}},
                                   {4, discharge_overloads_or_short},
                                   {5, charge_overloads},
                                   {6, {discharge_over_temperature}},
                                   {7, {discharge_under_temperature}},
                                   {8, {charge_over_temperature}},
                                   {9, {charge_under_temperature}},
                                   {10, {mosfet_over_temperature}},
                                   {11, {ambient_over_temperature}},
                                   {12, {ambient_under_temperature}}}) |
         bit_if(view.chemistry == Chemistry::nmc, 14) |
         bit_if(view.chemistry == Chemistry::lto, 15);
}

int state_bits(const BatteryView& view) {
  constexpr int standby = 1;
  constexpr int charging = 2;
  constexpr int discharging = 3;
  int state = standby;
  if (const std::optional<Direction> flow = flow_of(view.totals.current)) {
    state = flow == Direction::charge ? charging : discharging;
  }
  return state | bit_if(protection_bits(view.alarms) != 0, 2) |
         bit_if(!view.alarms.has(cell_imbalance), 3) | state << 10;
}

Registers registers_of(const BatteryView& view) {
  const Totals& totals = view.totals;
  const Spread<Voltage>& cells = totals.cell_voltage;
  Registers registers = growatt_core::registers(view);
  registers.s16(0x10, totals.current.nearest(10_mA));
  registers.u16(status_register, registers[status_register] | state_bits(view));
  registers.u16(0x14, protection_bits(view.alarms));
  registers.s16(0x18, std::clamp(totals.cell_temperature.mean.nearest(1_degC), -127, 127));
  registers.u16(0x1D, (cells.highest.value - cells.lowest.value) / 1_mV);
  registers.u16(0x1E, totals.mean_cycles.value_or(0));
  registers.u16(0x20, whole_soh(totals.soh));
  registers.u16(0x22, warning_bits(view));
  registers.u16(0x24, bit_if(view.alarms.has_any(link_failures), 4));
  registers.u16(0x25, cells.highest.value / 1_mV);
  registers.u16(0x26, cells.lowest.value / 1_mV);
  registers.u16(0x27, cells.highest.place.index);
  registers.u16(0x28, cells.lowest.place.index);
  registers.u16(0x29, view.cells_in_series);
  for (int number = 0x71; const Voltage cell : cells_within(totals, 16)) {
    registers.u16(number++, cell / 1_mV);
  }
  return registers;
}

/// The protocol has no exceptions, so what it does not define gets silence.
std::optional<Rs485Reply> answer(ByteView wire, const BatteryView& view, const InverterQuirks&) {
  const std::optional<ModbusRequest> request = parse_modbus_request(wire);
  if (!request || request->address != growatt_core::address) {
    return std::nullopt;
  }
  if (is_read(*request, modbus::Function::read_holding, 0x01, 0x90)) {
    return read_reply(*request, registers_of(view), growatt_core::dialect);
  }
  const bool is_handshake = request->function == modbus::Function::write_many &&
                            request->within(status_register, status_register);
  return is_handshake ? std::optional{write_reply(*request)} : std::nullopt;
}

}  // namespace

constexpr Rs485Protocol protocol{
    .name = "growatt-rs485", .accepted = growatt_core::accepted, .answer = answer};

}  // namespace cabinetd::rs485::growatt
