#include <algorithm>
#include <array>

#include "protocols/inverter/rs485/backstops.hpp"
#include "protocols/inverter/rs485/modbus_responder.hpp"
#include "protocols/inverter/rs485/plugins.hpp"
#include "protocols/inverter/rs485/wire_values.hpp"

// The inverter stops on a mere warning, so warnings are never sent.
namespace cabinetd::rs485::epever {
namespace {

using enum Condition;

constexpr std::uint8_t direct_address = 4;
constexpr std::uint8_t address_behind_adapter = 1;
constexpr int protocol_number = 10;
constexpr int protocol_number_register = 0x9014;
constexpr std::array limit_registers{0x9002, 0x9005, 0x9007, 0x9017, 0x9018, 0x9019};
constexpr ModbusDialect dialect{.soc_register = 0x3106, .limit_registers = limit_registers};

constexpr ConditionSet charge_protections =
    charge_overloads | ConditionSet{cell_over_voltage, pack_over_voltage, charger_over_voltage,
                                    charge_over_temperature, charge_under_temperature};
constexpr ConditionSet discharge_protections =
    discharge_overloads_or_short |
    ConditionSet{cell_under_voltage, pack_under_voltage, discharge_over_temperature,
                 discharge_under_temperature};

void add_temperature(Registers& registers, int number, Temperature temperature) {
  registers.s16(number, std::int64_t{10} * (temperature / 0.1_degC));
}

/// The alarms that may show in a field which stops both directions.
ConditionSet alarms_that_stop_both(const BatteryView& view) {
  const bool still_works = view.allowed.charge || view.allowed.discharge;
  return still_works ? view.alarms & ConditionSet{fire, no_packs} : view.alarms;
}

void add_states(Registers& registers, const BatteryView& view) {
  const auto state = [&](int number, ConditionSet alarms, ConditionSet low, ConditionSet high) {
    constexpr int tripped = 0xF0;
    const int side = alarm_state(alarms, low, high);
    registers.u16(number, side == 0 ? 0 : tripped | side);
  };
  state(0x310F, view.alarms, {cell_under_voltage, pack_under_voltage},
        {cell_over_voltage, pack_over_voltage});
  state(0x3110, view.alarms, discharge_overloads_or_short, charge_overloads);
  const ConditionSet stopping_both = alarms_that_stop_both(view);
  state(0x3112, stopping_both, {charge_under_temperature, discharge_under_temperature},
        {charge_over_temperature, discharge_over_temperature});
  state(0x3114, stopping_both, {ambient_under_temperature}, {ambient_over_temperature});
  state(0x3115, stopping_both, {}, {mosfet_over_temperature});
}

int status_bits(const BatteryView& view) {
  return flag_bits(view.alarms, {{0, charge_protections},
                                 {1, discharge_protections},
                                 {4, {charge_over_temperature}},
                                 {5, {discharge_over_temperature}}}) |
         flag_bits(alarms_that_stop_both(view), {{2, link_failures}, {3, hardware_failures}}) |
         bit_if(view.totals.soc >= 100_pct && !view.allowed.charge, 12) |
         bit_if(view.requests.forced, 13) |
         // These two say "stop" where other protocols say "allowed".
         bit_if(!view.allowed.discharge, 14) | bit_if(!view.allowed.charge, 15);
}

Registers input_registers(const BatteryView& view) {
  const Totals& totals = view.totals;
  const std::int64_t microwatts =
      std::int64_t{totals.voltage / 1_mV} * (totals.current.magnitude() / 1_mA);
  const auto centiwatts = saturate<std::uint32_t>((microwatts + 5'000) / 10'000);

  Registers registers;
  registers.u16(0x3100, view.cells_in_series);
  registers.u16(0x3101, totals.voltage.nearest(10_mV));
  registers.s16(0x3102, totals.current.nearest(10_mA));
  registers.u16(0x3103, low_word(centiwatts));
  registers.u16(0x3104, high_word(centiwatts));
  registers.u16(0x3105, totals.full.value_or(0_Ah).nearest(1_Ah));
  registers.u16(0x3106, whole_soc(totals.soc));
  add_temperature(registers, 0x3108, totals.cell_temperature.highest.value);
  add_temperature(registers, 0x3109, totals.cell_temperature.lowest.value);
  add_temperature(registers, 0x310A, totals.cell_temperature.mean);  // For the balancer's.
  add_temperature(registers, 0x310B, or_cells(totals.ambient_temperature, totals).mean);
  add_temperature(registers, 0x310C, or_cells(totals.mosfet_temperature, totals).mean);
  registers.u16(0x310D, totals.mean_cycles.value_or(0));
  add_states(registers, view);
  registers.u16(0x3111, bit_if(view.allowed.charge, 0) | bit_if(view.allowed.discharge, 1));
  registers.u16(0x3126, protocol_number);
  registers.u16(0x3127, status_bits(view));
  // The wide-range registers are filled but not announced in 0x3128: that needs the maker's word.
  registers.u16(0x3129, totals.voltage.nearest(100_mV));
  registers.s16(0x312A, totals.current.nearest(100_mA));
  return registers;
}

void add_temperature_trips(Registers& registers, const Backstops& backstops) {
  const auto trips = [&](int number, Temperature high, Temperature low) {
    add_temperature(registers, number, high);
    add_temperature(registers, number + 1, low);
  };
  const PerDirection<Temperature>& hottest = backstops.hottest;
  const PerDirection<Temperature>& coldest = backstops.coldest;
  trips(0x9008, hottest.charge, coldest.charge);
  trips(0x900A, hottest.discharge, coldest.discharge);
  for (const int cell_or_balancer : {0x900C, 0x900E}) {
    trips(cell_or_balancer, std::max(hottest.charge, hottest.discharge),
          std::min(coldest.charge, coldest.discharge));
  }
  trips(0x9010, Backstops::hottest_ambient, Backstops::coldest_ambient);
  trips(0x9012, Backstops::hottest_mosfet, Backstops::coldest_ambient);
}

Registers holding_registers(const BatteryView& view) {
  const Limits& limits = view.limits;
  const Backstops backstops = backstops_for(view);
  const Voltage low_warning = portion(limits.discharge_voltage, 102_pct);

  Registers registers;
  registers.u16(0x9000, rounded_up(low_warning, 10_mV));
  registers.u16(0x9001, rounded_up(limits.discharge_voltage, 10_mV));
  registers.u16(0x9002, limits.charge_voltage / 10_mV);  // Named a warning, used as the target.
  registers.u16(0x9003, backstops.battery.highest / 10_mV);
  // Rated and live currents alike, since the document mixes them up.
  registers.u16(0x9004, limits.charge_current / 10_mA);
  registers.u16(0x9005, limits.charge_current / 10_mA);
  registers.u16(0x9006, limits.discharge_current / 10_mA);
  registers.u16(0x9007, limits.discharge_current / 10_mA);
  add_temperature_trips(registers, backstops);
  registers.u16(protocol_number_register, protocol_number);
  registers.u16(0x9016, rounded_up(limits.discharge_voltage, 100_mV));
  registers.u16(0x9017, limits.charge_voltage / 100_mV);
  registers.u16(0x9018, limits.charge_current / 100_mA);
  registers.u16(0x9019, limits.discharge_current / 100_mA);
  return registers;
}

/// Address 3, on the same wire, is the inverter's talk with itself.
std::optional<Rs485Reply> answer(ByteView wire, const BatteryView& view, const InverterQuirks&) {
  const std::optional<ModbusRequest> request = parse_modbus_request(wire);
  if (!request ||
      (request->address != direct_address && request->address != address_behind_adapter)) {
    return std::nullopt;
  }
  if (is_read(*request, modbus::Function::read_input, 0x3100, 0x3130)) {
    return read_reply(*request, input_registers(view), dialect);
  }
  if (is_read(*request, modbus::Function::read_holding, 0x9000, 0x901F)) {
    return read_reply(*request, holding_registers(view), dialect);
  }
  const bool names_protocol = request->function == modbus::Function::write_many &&
                              request->within(protocol_number_register, protocol_number_register);
  return names_protocol ? std::optional{write_reply(*request)} : std::nullopt;
}

}  // namespace

constexpr Rs485Protocol protocol{
    .name = "epever-rs485",
    .default_baud = 115'200,
    .accepted = {.charge = {0_V, 655.35_V}, .discharge = {0_V, 655.35_V}},
    .answer = answer};

}  // namespace cabinetd::rs485::epever
