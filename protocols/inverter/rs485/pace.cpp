#include <array>
#include <string>

#include "protocols/inverter/rs485/backstops.hpp"
#include "protocols/inverter/rs485/modbus_responder.hpp"
#include "protocols/inverter/rs485/plugins.hpp"
#include "protocols/inverter/rs485/wire_values.hpp"

// Register numbers are decimal here, as in PACE's document.
namespace cabinetd::rs485::pace {
namespace {

using enum Condition;

constexpr std::uint8_t address = 1;
constexpr int last_register = 179;
constexpr std::uint16_t reserved = 0xFFFF;
constexpr std::size_t cell_registers = 16;
constexpr std::array limit_registers{37, 38, 39};
constexpr ModbusDialect dialect{.soc_register = 2, .limit_registers = limit_registers};

/// The bits that warnings and protections have in common.
int common_bits(ConditionSet active) {
  return flag_bits(active, {{0, {cell_over_voltage}},
                            {1, {cell_under_voltage}},
                            {2, {pack_over_voltage}},
                            {3, {pack_under_voltage}},
                            {4, charge_overloads},
                            {5, discharge_overloads},
                            {8, {charge_over_temperature}},
                            {9, {discharge_over_temperature}},
                            {10, {charge_under_temperature}},
                            {11, {discharge_under_temperature}}});
}

int warning_bits(const BatteryView& view) {
  return common_bits(view.warnings) | bit_if((view.warnings | view.alarms).has(low_soc), 15) |
         flag_bits(view.warnings, {{5, {short_circuit}},
                                   {12, {ambient_over_temperature}},
                                   {13, {ambient_under_temperature}},
                                   {14, {mosfet_over_temperature}}});
}

int protection_bits(ConditionSet alarms) {
  return common_bits(alarms) | flag_bits(alarms, {{6, {short_circuit}},
                                                  {7, {charger_over_voltage}},
                                                  {12, {mosfet_over_temperature}},
                                                  {13, {ambient_over_temperature}},
                                                  {14, {ambient_under_temperature}}});
}

int status_bits(const BatteryView& view) {
  const std::optional<Direction> flow = flow_of(view.totals.current);
  return flag_bits(view.alarms, {{0, {mosfet_failure}},
                                 {1, {mosfet_failure}},
                                 {2, {temperature_sensor_failure}},
                                 {4, {cell_failure, fire}},
                                 {5, link_failures | ConditionSet{front_end_failure}},
                                 {14, {reverse_polarity}}}) |
         bit_if(flow == Direction::charge, 8) | bit_if(flow == Direction::discharge, 9) |
         bit_if(view.allowed.charge, 10) | bit_if(view.allowed.discharge, 11);
}

void add_measurements(Registers& registers, const Totals& totals) {
  const Capacity capacity = capacity_within(totals, 655.34_Ah).value_or(Capacity{});
  registers.s16(0, totals.current.nearest(10_mA));
  registers.u16(1, totals.voltage.nearest(10_mV));
  registers.u16(2, whole_soc(totals.soc));
  registers.u16(3, whole_soh(totals.soh));
  registers.u16(4, capacity.remaining.nearest(10_mAh));
  registers.u16(5, capacity.full.nearest(10_mAh));
  registers.u16(6, capacity.full.nearest(10_mAh));
  registers.u16(7, totals.mean_cycles.value_or(0));

  std::vector<Voltage> cells = cells_within(totals, cell_registers);
  cells.resize(cell_registers);  // A cell that is not there reads 0.
  for (int number = 15; const Voltage cell : cells) {
    registers.u16(number++, cell / 1_mV);
  }
  for (int number = 31; const Temperature temperature : four_cell_sensors(totals)) {
    registers.s16(number++, temperature / 0.1_degC);
  }
  registers.s16(35, or_cells(totals.mosfet_temperature, totals).mean / 0.1_degC);
  registers.s16(36, or_cells(totals.ambient_temperature, totals).mean / 0.1_degC);
}

/// Left reserved, a threshold would read as 65.535 V or as -0.1 °C.
void add_thresholds(Registers& registers, const Backstops& backstops) {
  for (const int warning_trip_or_release : {0, 1, 2}) {
    const auto voltage = [&](int first, Voltage value) {
      registers.u16(first + warning_trip_or_release, value / 1_mV);
    };
    const auto temperature = [&](int first, Temperature value) {
      registers.s16(first + warning_trip_or_release, value / 0.1_degC);
    };
    voltage(60, backstops.battery.highest);
    voltage(64, backstops.cell.highest);
    voltage(68, backstops.battery.lowest);
    voltage(72, backstops.cell.lowest);
    temperature(84, backstops.hottest.charge);
    temperature(87, backstops.hottest.discharge);
    temperature(90, backstops.coldest.charge);
    temperature(93, backstops.coldest.discharge);
    temperature(96, Backstops::hottest_mosfet);
    temperature(99, Backstops::hottest_ambient);
    temperature(102, Backstops::coldest_ambient);
  }
  registers.u16(112, 0);  // No SOC counts as low by itself.
}

void add_text(Registers& registers, int number, std::string_view text) {
  std::string padded{text};
  padded.resize(20, ' ');
  for (std::size_t offset = 0; offset < padded.size(); offset += 2) {
    registers.u16(number++, padded[offset] << 8 | padded[offset + 1]);
  }
}

Registers registers_of(const BatteryView& view) {
  Registers registers{reserved};
  add_measurements(registers, view.totals);
  registers.u16(9, warning_bits(view));
  registers.u16(10, protection_bits(view.alarms));
  registers.u16(11, status_bits(view));
  registers.u16(12, 0);  // No cell balances.
  // Reserved in the document, but a real pack sends these. They stay clear of 0xFFFF.
  registers.s16(37, view.limits.charge_voltage / 100_mV);
  registers.s16(38, view.limits.charge_current / 100_mA);
  registers.s16(39, view.limits.discharge_current / 100_mA);
  add_thresholds(registers, backstops_for(view));
  add_text(registers, 150, own_name);
  add_text(registers, 160, serial_number);
  add_text(registers, 170, serial_number);
  return registers;
}

std::optional<Rs485Reply> answer(ByteView wire, const BatteryView& view, const InverterQuirks&) {
  const std::optional<ModbusRequest> request = parse_modbus_request(wire);
  if (!request || request->address != address) {
    return std::nullopt;
  }
  if (is_read(*request, modbus::Function::read_holding, 0, last_register)) {
    return read_reply(*request, registers_of(view), dialect);
  }
  switch (request->function) {
    case modbus::Function::read_holding:
      return exception_reply(*request, modbus::Exception::illegal_address);
    case modbus::Function::write_many:
      return exception_reply(*request, modbus::Exception::illegal_value);  // PACE's "not allowed".
    default:
      return exception_reply(*request, modbus::Exception::illegal_function);
  }
}

}  // namespace

/// The voltages end where the thresholds do, which are in mV.
constexpr Rs485Protocol protocol{
    .name = "pace-rs485",
    .accepted = {.charge = {0_V, 65'535_mV}, .discharge = {0_V, 65'535_mV}},
    .answer = answer};

}  // namespace cabinetd::rs485::pace
