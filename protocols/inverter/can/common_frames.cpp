#include "protocols/inverter/can/common_frames.hpp"

#include <fmt/format.h>

#include "protocols/inverter/can/fields.hpp"
#include "protocols/inverter/can/flags.hpp"

namespace cabinetd::can {
namespace {

/// An inverter holds an alarm until it is told "clear", so no pair that we use is ever 0.
void append_pairs(LittleEndianFrame& frame, int raised_bits) {
  constexpr std::uint32_t active = 1;
  constexpr std::uint32_t clear = 2;
  std::uint32_t pairs = 0;
  for (int position = 0; position <= sma_flags.back().position; ++position) {
    pairs |= ((raised_bits >> position & 1) != 0 ? active : clear) << 2 * position;
  }
  frame.u16(low_word(pairs)).u16(high_word(pairs));
}

int kelvin(Temperature temperature) { return (temperature + 273.1_degC).nearest(1_degC); }

CanFrame label_frame(std::uint32_t id, char kind, const Place& place) {
  return LittleEndianFrame{id}.text(fmt::format("P{:02} {}{:02}", place.pack, kind, place.index),
                                    8);
}

}  // namespace

CanFrame limits_frame(const Limits& limits) {
  return LittleEndianFrame{0x351}
      .u16(limits.charge_voltage / 100_mV)
      .s16(limits.charge_current / 100_mA)  // Saturates: 20 packs can pass 3276.7 A.
      .s16(limits.discharge_current / 100_mA)
      .u16(rounded_up(limits.discharge_voltage, 100_mV));
}

LittleEndianFrame charge_frame(const Totals& totals) {
  return LittleEndianFrame{0x355}.u16(whole_soc(totals.soc)).u16(whole_soh(totals.soh));
}

LittleEndianFrame measurements_frame(const Totals& totals, Voltage voltage_unit) {
  return LittleEndianFrame{0x356}
      .s16(totals.voltage.nearest(voltage_unit))
      .s16(totals.current.nearest(100_mA))
      .s16(totals.cell_temperature.mean.nearest(0.1_degC));
}

LittleEndianFrame protections_frame(ConditionSet alarms, ConditionSet warnings) {
  return LittleEndianFrame{0x359}
      .u16(flag_bits(alarms, pylon_flags) |
           bit_if(any_without_flag(alarms, pylon_flags), pylon_system_error.position))
      .u16(flag_bits(warnings, pylon_flags) | pylon_link_lost.bit_for(alarms | warnings));
}

CanFrame pylon_status_frame(ConditionSet alarms, ConditionSet warnings, const PackCounts& packs) {
  return protections_frame(alarms, warnings).u8(packs.online).text("PN", 2);
}

CanFrame alarm_pairs_frame(const BatteryView& view) {
  LittleEndianFrame frame{0x35A};
  append_pairs(frame, flag_bits(view.alarms, sma_flags) |
                          bit_if(!view.alarms.empty(), sma_general.position) |
                          bit_if(any_without_flag(view.alarms, sma_flags), sma_internal_position));
  append_pairs(frame, flag_bits(view.warnings, sma_flags) |
                          bit_if(!view.warnings.empty(), sma_general.position));
  return frame;
}

LittleEndianFrame requests_frame(const BatteryView& view) {
  // Makers disagree on which of bits 5 and 4 forces a charge. A nearly empty Pylontech sets both.
  return LittleEndianFrame{0x35C}
      .u8(bit_if(view.allowed.charge, 7) | bit_if(view.allowed.discharge, 6) |
          bit_if(view.requests.forced, 5) | bit_if(view.requests.forced, 4) |
          bit_if(view.requests.full, 3))
      .u8(0);
}

void append_detail_frames(std::vector<CanFrame>& frames, const BatteryView& view) {
  const Spread<Voltage>& cells = view.totals.cell_voltage;
  const Spread<Temperature>& temperatures = view.totals.cell_temperature;
  frames.insert(frames.end(), {LittleEndianFrame{0x372}
                                   .u16(view.packs.online)
                                   .u16(view.packs.blocked.charge)
                                   .u16(view.packs.blocked.discharge)
                                   .u16(view.packs.known - view.packs.online),
                               LittleEndianFrame{0x373}
                                   .u16(cells.lowest.value / 1_mV)
                                   .u16(cells.highest.value / 1_mV)
                                   .u16(kelvin(temperatures.lowest.value))
                                   .u16(kelvin(temperatures.highest.value)),
                               label_frame(0x374, 'C', cells.lowest.place),
                               label_frame(0x375, 'C', cells.highest.place),
                               label_frame(0x376, 'T', temperatures.lowest.place),
                               label_frame(0x377, 'T', temperatures.highest.place)});
}

void append_capacity_frame(std::vector<CanFrame>& frames, const Totals& totals) {
  if (totals.full) {
    frames.push_back(padded(LittleEndianFrame{0x379}.u16(capacity_ah(totals))));
  }
}

}  // namespace cabinetd::can
