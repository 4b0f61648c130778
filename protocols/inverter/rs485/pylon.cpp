#include <algorithm>
#include <string_view>

#include "protocols/framing/modbus_rtu.hpp"
#include "protocols/inverter/rs485/backstops.hpp"
#include "protocols/inverter/rs485/plugins.hpp"
#include "protocols/inverter/rs485/pylon_request.hpp"
#include "protocols/inverter/rs485/wire_values.hpp"

namespace cabinetd::rs485::pylon {
namespace {

using enum Condition;

constexpr std::uint8_t return_ok = 0x00;
constexpr std::uint8_t return_unknown_command = 0x04;
constexpr std::uint8_t all_packs = 0xFF;
constexpr int no_unread_changes = 0x00;
constexpr int software_version = 0x0100;
/// Locations have no agreed coding. Real packs send this one.
constexpr int any_location = 0x0002;
constexpr int sensor_count = 5;
constexpr std::size_t maker_name_width = 20;

/// The INFO of a reply. Every field saturates.
struct Info {
  Bytes bytes;

  Info& u8(std::int64_t value) {
    bytes.push_back(saturate<std::uint8_t>(value));
    return *this;
  }
  Info& u16(std::int64_t value) {
    append_big_endian(bytes, saturate<std::uint16_t>(value));
    return *this;
  }
  Info& s16(std::int64_t value) {
    return u16(static_cast<std::uint16_t>(saturate<std::int16_t>(value)));
  }
  Info& u24(std::int32_t value) {
    const std::int32_t held = std::clamp(value, 0, 0xFF'FFFF);
    return u8(held >> 16).u16(held & 0xFFFF);
  }
  Info& repeat(std::size_t count, std::uint8_t byte) {
    bytes.resize(bytes.size() + count, byte);
    return *this;
  }
  Info& text(std::string_view text, std::size_t width, std::uint8_t padding = 0) {
    const std::string_view shown = text.substr(0, width);
    bytes.insert(bytes.end(), shown.begin(), shown.end());
    return repeat(width - shown.size(), padding);
  }
  Info& maker(const InverterQuirks& quirks) {
    return text(maker_name(quirks, "Pylon"), maker_name_width, '-');
  }
  Info& kelvin(Temperature temperature) { return u16(deci_kelvin(temperature)); }
  Info& kelvin(const Spread<Temperature>& spread) {
    kelvin(spread.mean);
    kelvin(spread.highest.value).u16(any_location);
    return kelvin(spread.lowest.value).u16(any_location);
  }
};

/// The two bytes of command 0x62 that warnings and protections have in common.
int common_alarm_bits(ConditionSet active) {
  return flag_bits(active, {{15, {pack_over_voltage}},
                            {14, {pack_under_voltage}},
                            {13, {cell_over_voltage}},
                            {12, {cell_under_voltage}},
                            {11, {charge_over_temperature, discharge_over_temperature}},
                            {10, {charge_under_temperature, discharge_under_temperature}},
                            {9, {mosfet_over_temperature}},
                            {6, charge_overloads},
                            {5, discharge_overloads_or_short}});
}

Info system_alarms(const BatteryView& view) {
  // These have no protection bit of their own.
  const int only_warnings =
      flag_bits(view.warnings | view.alarms,
                {{8, {cell_imbalance}}, {7, {temperature_imbalance}}, {4, link_failures}});
  const int system_fault = bit_if(view.alarms.has_any(hardware_failures | link_failures), 3);
  return Info{}
      .u16(common_alarm_bits(view.warnings) | only_warnings)
      .u16(common_alarm_bits(view.alarms) | system_fault);
}

Info system_measurements(const Totals& totals) {
  return Info{}
      .u16(totals.voltage / 1_mV)
      .s16(totals.current.nearest(10_mA))
      .u8(whole_soc(totals.soc))
      .u16(totals.mean_cycles.value_or(0))
      .u16(totals.highest_cycles.value_or(0))
      .u8(whole_soh(totals.soh))
      .u8(whole_soh(totals.lowest_soh ? totals.lowest_soh : totals.soh))
      .u16(totals.cell_voltage.highest.value / 1_mV)
      .u16(any_location)
      .u16(totals.cell_voltage.lowest.value / 1_mV)
      .u16(any_location)
      .kelvin(totals.cell_temperature)
      .kelvin(or_cells(totals.mosfet_temperature, totals))
      .kelvin(or_cells(totals.ambient_temperature, totals));
}

int permission_bits(const BatteryView& view) {
  return bit_if(view.allowed.charge, 7) | bit_if(view.allowed.discharge, 6) |
         bit_if(view.requests.forced, 5);
}

Info system_limits(const BatteryView& view, const InverterQuirks& quirks) {
  return Info{}
      .u16(view.limits.charge_voltage / 1_mV)
      .u16(view.limits.discharge_voltage / 1_mV)
      .s16(view.limits.charge_current / quirks.pylon_limit_unit)
      .s16(view.limits.discharge_current / quirks.pylon_limit_unit)
      .u8(permission_bits(view));  // Inverters disagree on the lower bits.
}

/// Command 0x42 has no SOC: the inverter divides these two, so they are made from the SOC.
Capacity capacity_that_gives_soc(const Totals& totals) {
  constexpr Charge scale_if_unknown = 100_Ah;
  const Charge full =
      std::clamp(totals.full.value_or(scale_if_unknown) / 100_mAh * 100_mAh, 100_mAh, 16'777_Ah);
  const bool at_an_end = totals.soc <= 0_pct || totals.soc >= 100_pct;
  return {portion(full, at_an_end ? totals.soc : std::clamp(totals.soc, 1_pct, 99_pct)), full};
}

Info pack_measurements(std::uint8_t pack, const Totals& totals) {
  Info info;
  info.u8(no_unread_changes).u8(pack).u8(std::ssize(totals.cells));
  for (const Voltage cell : totals.cells) {
    info.u16(cell / 1_mV);
  }
  info.u8(sensor_count).kelvin(or_cells(totals.ambient_temperature, totals).mean);
  for (const Temperature temperature : four_cell_sensors(totals)) {
    info.kelvin(temperature);
  }
  const Capacity capacity = capacity_that_gives_soc(totals);
  return info.s16(totals.current.nearest(100_mA))
      .u16(totals.voltage / 1_mV)
      .u16(0xFFFF)  // The long form: the short one ends at 65 Ah, and makers differ on its unit.
      .u8(4)
      .u16(0xFFFF)
      .u16(totals.mean_cycles.value_or(0))
      .u24(capacity.remaining / 1_mAh)
      .u24(capacity.full / 1_mAh);
}

/// Every state in command 0x44 counts as a protection, so warnings stay out of it.
Info pack_alarms(std::uint8_t pack, const BatteryView& view) {
  const auto state = [&](ConditionSet low, ConditionSet high, ConditionSet other = {}) {
    return alarm_state(view.alarms, low, high, other);
  };
  const Totals& totals = view.totals;
  Info info;
  info.u8(no_unread_changes).u8(pack).u8(std::ssize(totals.cells));
  for (const Voltage cell : totals.cells) {
    info.u8(state(cell == totals.cell_voltage.lowest.value ? ConditionSet{cell_under_voltage}
                                                           : ConditionSet{},
                  cell == totals.cell_voltage.highest.value ? ConditionSet{cell_over_voltage}
                                                            : ConditionSet{}));
  }
  constexpr int runs_on_pack_power = 1 << 3;
  const std::optional<Direction> flow = flow_of(totals.current);
  return info.u8(sensor_count)
      .u8(state({ambient_under_temperature}, {ambient_over_temperature, mosfet_over_temperature}))
      .u8(state({}, {charge_over_temperature, discharge_over_temperature}))
      .u8(state({charge_under_temperature, discharge_under_temperature}, {}))
      .repeat(2, 0)
      .u8(state({}, charge_overloads))
      .u8(state({pack_under_voltage}, {pack_over_voltage}, hardware_failures | link_failures))
      .u8(state({}, discharge_overloads_or_short))
      .u8(flag_bits(view.alarms, {{7, {pack_under_voltage}},
                                  {6, {charge_over_temperature}},
                                  {5, {discharge_over_temperature}},
                                  {4, discharge_overloads_or_short},
                                  {2, charge_overloads},
                                  {1, {cell_under_voltage}},
                                  {0, {pack_over_voltage}}}))
      .u8(runs_on_pack_power | bit_if(view.allowed.discharge, 2) | bit_if(view.allowed.charge, 1))
      .u8(bit_if(flow == Direction::charge, 7) | bit_if(flow == Direction::discharge, 6) |
          bit_if(totals.soc >= 100_pct, 3))
      .u16(0);
}

std::int32_t signed_discharge_limit(const Limits& limits, const InverterQuirks& quirks) {
  const std::int32_t limit = saturate<std::int16_t>(limits.discharge_current / 100_mA);
  return quirks.pylon_discharge_limit_negative ? -limit : limit;
}

Info pack_thresholds(const BatteryView& view, const InverterQuirks& quirks) {
  const Backstops backstops = backstops_for(view);
  const Voltage low_cell = view.limits.discharge_voltage / std::max(view.cells_in_series, 1);
  return Info{}
      .u8(no_unread_changes)
      .u16(backstops.cell.highest / 1_mV)
      .u16(low_cell / 1_mV)
      .u16(backstops.cell.lowest / 1_mV)
      .kelvin(backstops.hottest.charge)
      .kelvin(backstops.coldest.charge)
      .s16(view.limits.charge_current / 100_mA)
      .u16(backstops.battery.highest / 1_mV)
      .u16(view.limits.discharge_voltage / 1_mV)
      .u16(backstops.battery.lowest / 1_mV)
      .kelvin(backstops.hottest.discharge)
      .kelvin(backstops.coldest.discharge)
      .s16(signed_discharge_limit(view.limits, quirks));
}

Info pack_limits(std::uint8_t pack, const BatteryView& view, const InverterQuirks& quirks) {
  return Info{}
      .u8(pack)
      .u16(view.limits.charge_voltage / 1_mV)
      .u16(view.limits.discharge_voltage / 1_mV)
      .s16(view.limits.charge_current / 100_mA)
      .s16(signed_discharge_limit(view.limits, quirks))
      .u8(permission_bits(view) | bit_if(view.requests.full, 3));
}

std::optional<Info> info_for(const AsciiFrame& request, const BatteryView& view,
                             const InverterQuirks& quirks) {
  constexpr std::uint8_t pack_count = 1;
  const bool asks_all = !request.info.empty() && request.info.front() == all_packs;
  const std::uint8_t pack_or_count = asks_all ? pack_count : request.address;
  switch (PylonCommand{request.code}) {
    case PylonCommand::protocol_version:
      return Info{};
    case PylonCommand::system_identity:
      return Info{}
          .text(own_name, 10)
          .maker(quirks)
          .u16(software_version)
          .u8(pack_count)
          .text(serial_number, 16);
    case PylonCommand::system_measurements:
      return system_measurements(view.totals);
    case PylonCommand::system_alarms:
      return system_alarms(view);
    case PylonCommand::system_limits:
      return system_limits(view, quirks);
    case PylonCommand::pack_maker:
      return Info{}.text(own_name, 10).u16(software_version).maker(quirks);
    case PylonCommand::pack_measurements:
      return pack_measurements(pack_or_count, view.totals);
    case PylonCommand::pack_alarms:
      return pack_alarms(pack_or_count, view);
    case PylonCommand::pack_thresholds:
      return pack_thresholds(view, quirks);
    case PylonCommand::pack_limits:
      return pack_limits(request.address, view, quirks);
    case PylonCommand::pack_serial_number:
      return Info{}.u8(request.address).text(serial_number, 16);
    case PylonCommand::pack_firmware:
      return Info{}.u8(request.address).u16(software_version).u24(software_version);
    default:  // Setting limits and shutting down among them.
      return std::nullopt;
  }
}

std::optional<Rs485Reply> answer(ByteView wire, const BatteryView& view,
                                 const InverterQuirks& quirks) {
  const std::optional<AsciiFrame> request = parse_ascii_request(wire);
  if (!request || !asks_pylon_master(*request)) {
    return std::nullopt;
  }
  const std::optional<Info> info = info_for(*request, view, quirks);
  const AsciiFrame reply{
      .address = quirks.pylon_echo_address ? request->address : pylon_master_address,
      .code = info ? return_ok : return_unknown_command,
      .info = info.value_or(Info{}).bytes};
  const PylonCommand command{request->code};
  return Rs485Reply{.bytes = encode(reply),
                    .holds_measurements = command == PylonCommand::system_measurements ||
                                          command == PylonCommand::pack_measurements,
                    .holds_limits = command == PylonCommand::system_limits ||
                                    command == PylonCommand::pack_limits};
}

}  // namespace

constexpr Rs485Protocol protocol{
    .name = "pylon-rs485",
    .accepted = {.charge = {0_V, 65'535_mV}, .discharge = {0_V, 65'535_mV}},
    .maker_name_width = maker_name_width,
    .answer = answer};

}  // namespace cabinetd::rs485::pylon
