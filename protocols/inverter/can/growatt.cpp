#include <algorithm>
#include <array>

#include "protocols/inverter/can/can_protocol.hpp"
#include "protocols/inverter/can/fields.hpp"
#include "protocols/inverter/can/flags.hpp"
#include "protocols/inverter/can/frame_builder.hpp"

namespace cabinetd::can::growatt {
namespace {

constexpr std::array<std::uint32_t, 2> limit_ids{0x311, 0x319};
constexpr int largest_count = 254;
constexpr std::size_t maker_name_width = 2;

enum State : int { off = 0, standby = 1, charging = 2, discharging = 3 };

State state_of(const BatteryView& view) {
  const int current = view.totals.current.nearest(100_mA);
  if (current != 0) {
    return current > 0 ? charging : discharging;
  }
  return view.allowed.charge || view.allowed.discharge ? standby : off;
}

CanFrame limits_frame(const BatteryView& view) {
  // The limits are unsigned, but held under 0x8000 so that no reader can take one for negative.
  return BigEndianFrame{0x311}
      .u16(view.limits.charge_voltage / 100_mV)
      .s16(view.limits.charge_current / 100_mA)
      .s16(view.limits.discharge_current / 100_mA)
      .u16(state_of(view) | bit_if(!view.alarms.empty(), 2) | bit_if(view.allowed.discharge, 5) |
           bit_if(view.allowed.charge, 6) | bit_if(view.packs.known > 1, 8));
}

int count_from_one(int count) { return std::clamp(count, 1, largest_count); }

CanFrame faults_frame(const BatteryView& view) {
  const ConditionSet other_alarms =
      view.alarms - growatt_short_circuit.raised_by - growatt_soft_start.raised_by;
  return BigEndianFrame{0x312}
      .u16(flag_bits(view.alarms, growatt_flags) | growatt_short_circuit.bit_for(view.alarms) |
           growatt_soft_start.bit_for(view.alarms) |
           bit_if(any_without_flag(other_alarms, growatt_flags), growatt_system_error.position))
      .u16(flag_bits(view.warnings, growatt_flags) |
           growatt_link_lost.bit_for(view.alarms | view.warnings))
      .u8(count_from_one(view.packs.online))
      .u16(0)  // No maker's code.
      .u8(count_from_one(count_from_one(view.packs.online) * view.cells_in_series));
}

CanFrame measurements_frame(const Totals& totals) {
  return BigEndianFrame{0x313}
      .s16(totals.voltage.nearest(10_mV))
      .s16(totals.current.nearest(100_mA))
      .s16(totals.cell_temperature.highest.value.nearest(0.1_degC))
      .u8(whole_soc(totals.soc))
      .u8(whole_soh(totals.soh));
}

CanFrame capacity_frame(const Totals& totals) {
  const bool known = totals.remaining && totals.full;
  const std::int64_t remaining = known ? totals.remaining->nearest(10_mAh) : 0;
  const std::int64_t full = known ? totals.full->nearest(10_mAh) : 0;
  // The fields end at 655.35 Ah. Beyond it both shrink alike, so that their ratio stays the SOC.
  constexpr std::int64_t largest = 0xFFFF;
  const std::int64_t scale = std::max(full, largest);
  return BigEndianFrame{0x314}
      .u16(remaining * largest / scale)
      .u16(full * largest / scale)
      .u16((totals.cell_voltage.highest.value - totals.cell_voltage.lowest.value) / 1_mV)
      .u16(totals.mean_cycles.value_or(0));
}

int chemistry_code(Chemistry chemistry) {
  switch (chemistry) {
    case Chemistry::lfp:
      return 0;
    case Chemistry::nmc:
      return 1;
    case Chemistry::lto:
      return 2;
  }
  return 0;
}

CanFrame requests_frame(const BatteryView& view) {
  const Spread<Voltage>& cells = view.totals.cell_voltage;
  const auto number_of = [&](const Place& cell) {
    return count_from_one((cell.pack - 1) * view.cells_in_series + cell.index);
  };
  return BigEndianFrame{0x319}
      .u8(bit_if(view.allowed.charge, 7) | bit_if(view.allowed.discharge, 6) |
          bit_if(view.requests.forced, 5) | chemistry_code(view.chemistry))
      .u16(cells.highest.value / 1_mV)
      .u16(cells.lowest.value / 1_mV)
      .u8(number_of(cells.highest.place))
      .u8(number_of(cells.lowest.place))
      .u8(0);  // No pack is named as the one in protection.
}

/// Hardware and software version 1, and no clock.
CanFrame maker_frame(const InverterQuirks& quirks) {
  return padded(BigEndianFrame{0x320}.text(maker_name(quirks, "CD"), maker_name_width).u8(1).u8(1));
}

std::vector<CanFrame> encode(const BatteryView& view, const InverterQuirks& quirks) {
  return {limits_frame(view),          faults_frame(view),   measurements_frame(view.totals),
          capacity_frame(view.totals), requests_frame(view), maker_frame(quirks)};
}

}  // namespace

/// Growatt low voltage 1.04.
extern constexpr CanProtocol protocol{
    .name = "growatt-can",
    .accepted = any_expressible_voltage,
    .maker_name_width = maker_name_width,
    .encode = encode,
    .limit_ids = limit_ids,
};

}  // namespace cabinetd::can::growatt
