#include <array>

#include "protocols/inverter/rs485/modbus_responder.hpp"
#include "protocols/inverter/rs485/plugins.hpp"
#include "protocols/inverter/rs485/wire_values.hpp"

namespace cabinetd::rs485::voltronic {
namespace {

using enum Condition;

constexpr std::uint8_t address = 1;
constexpr modbus::Exception bad_function{2};  // Not Modbus's own number.
constexpr std::array limit_registers{0x70, 0x72, 0x73, 0x74};
constexpr ModbusDialect dialect{
    .soc_register = 0x33, .limit_registers = limit_registers, .counts_registers = true};

void add_charge(Registers& registers, int number, Charge charge) {
  const auto milliampere_hours = saturate<std::uint32_t>(charge / 1_mAh);
  registers.u16(number, high_word(milliampere_hours));
  registers.u16(number + 1, low_word(milliampere_hours));
}

void add_measurements(Registers& registers, const Totals& totals) {
  const std::vector<Voltage> cells = cells_within(totals, 20);
  registers.u16(0x10, std::ssize(cells));
  for (int number = 0x11; const Voltage cell : cells) {
    registers.u16(number++, cell.nearest(100_mV));
  }
  const auto sensors = four_cell_sensors(totals);
  registers.u16(0x25, std::ssize(sensors));
  for (int number = 0x26; const Temperature temperature : sensors) {
    registers.u16(number++, deci_kelvin(temperature));
  }
  if (totals.mosfet_temperature) {
    registers.u16(0x2B, deci_kelvin(totals.mosfet_temperature->mean));
  }
  // Each of the two saturates to 0 while the current flows the other way.
  registers.u16(0x30, totals.current.nearest(100_mA));
  registers.u16(0x31, (-totals.current).nearest(100_mA));
  registers.u16(0x32, totals.voltage.nearest(100_mV));
  registers.u16(0x33, whole_soc(totals.soc));
  add_charge(registers, 0x34, totals.full.value_or(0_Ah));
  add_charge(registers, 0x3E, totals.full.value_or(0_Ah));
  add_charge(registers, 0x76, totals.remaining.value_or(0_Ah));
  // The states after these two counts stay normal, as their byte order is not stated.
  registers.u16(0x40, std::ssize(cells));
  registers.u16(0x50, std::ssize(sensors));
}

void add_warnings(Registers& registers, ConditionSet warnings) {
  registers.u16(0x37, flag_bits(warnings, {{0, {charge_over_temperature}},
                                           {1, {cell_over_voltage, pack_over_voltage}},
                                           {2, {charge_under_temperature}},
                                           {3, charge_overloads}}));
  registers.u16(0x38, flag_bits(warnings, {{0, {discharge_over_temperature}},
                                           {1, {discharge_under_temperature}},
                                           {2, {mosfet_over_temperature}},
                                           {3, {cell_under_voltage, pack_under_voltage}}}));
}

void add_protections(Registers& registers, ConditionSet alarms) {
  constexpr ConditionSet communication = link_failures | ConditionSet{front_end_failure};
  registers.u16(0x39, flag_bits(alarms, {{1, {mosfet_failure}},
                                         {2, communication},
                                         {6, {mosfet_over_temperature}},
                                         {8, {charge_over_temperature, fire}},
                                         {9, {charge_under_temperature}},
                                         {10, {cell_over_voltage, pack_over_voltage}},
                                         {11, charge_overloads}}));
  registers.u16(0x3B, flag_bits(alarms, {{1, {mosfet_failure}},
                                         {10, {mosfet_over_temperature}},
                                         {11, {cell_under_voltage, pack_under_voltage}},
                                         {12, discharge_overloads},
                                         {13, {discharge_under_temperature}},
                                         {14, {discharge_over_temperature, fire}}}));
  registers.u16(0x3C, flag_bits(alarms, {{0, communication}, {1, {short_circuit}}}));
}

/// In pairs of charge and discharge.
void add_states(Registers& registers, ConditionSet alarms) {
  const auto state = [&](int number, ConditionSet low, ConditionSet high, ConditionSet other = {}) {
    registers.u16(number, alarm_state(alarms, low, high, other));
  };
  state(0x60, {}, {pack_over_voltage}, hardware_failures | link_failures);
  state(0x61, {pack_under_voltage}, {}, hardware_failures | link_failures);
  state(0x62, {}, {cell_over_voltage});
  state(0x63, {cell_under_voltage}, {});
  state(0x64, {}, charge_overloads);
  state(0x65, {}, discharge_overloads_or_short);
  for (const int number : {0x66, 0x67}) {
    state(number, {ambient_under_temperature}, {ambient_over_temperature, mosfet_over_temperature});
  }
  state(0x68, {charge_under_temperature}, {charge_over_temperature});
  state(0x69, {discharge_under_temperature}, {discharge_over_temperature});
}

Registers registers_of(const BatteryView& view) {
  Registers registers;
  add_measurements(registers, view.totals);
  registers.u16(0x36, view.packs.online > 0 ? 1 : 0);  // The cabinet is one battery.
  add_warnings(registers, view.warnings);
  add_protections(registers, view.alarms);
  add_states(registers, view.alarms);
  registers.u16(0x70, view.limits.charge_voltage / 100_mV);
  registers.u16(0x71, rounded_up(view.limits.discharge_voltage, 100_mV));
  registers.u16(0x72, view.limits.charge_current / 100_mA);
  registers.u16(0x73, view.limits.discharge_current / 100_mA);
  registers.u16(0x74, bit_if(view.allowed.charge, 7) | bit_if(view.allowed.discharge, 6) |
                          bit_if(view.requests.forced, 5) | bit_if(view.requests.full, 3));
  return registers;
}

/// A reply of one register has the shape of a read at 0x0001, where only six registers lie.
bool is_a_reply(const ModbusRequest& request) { return request.start == 1 && request.count > 6; }

std::optional<Rs485Reply> answer(ByteView wire, const BatteryView& view, const InverterQuirks&) {
  const std::optional<ModbusRequest> request = parse_modbus_request(wire);
  if (!request || request->address != address) {
    return std::nullopt;
  }
  if (request->function != modbus::Function::read_holding) {
    return exception_reply(*request, bad_function);
  }
  if (!is_read(*request, modbus::Function::read_holding, 0x01, 0xFF) || is_a_reply(*request)) {
    return std::nullopt;
  }
  return read_reply(*request, registers_of(view), dialect);
}

}  // namespace

constexpr Rs485Protocol protocol{
    .name = "voltronic-rs485",
    .accepted = {.charge = {0_V, 6553.5_V}, .discharge = {0_V, 6553.5_V}},
    .answer = answer};

}  // namespace cabinetd::rs485::voltronic
