#include <algorithm>

#include "protocols/inverter/can/can_protocol.hpp"
#include "protocols/inverter/can/common_frames.hpp"
#include "protocols/inverter/can/fields.hpp"

namespace cabinetd::can::sma {
namespace {

constexpr AcceptedVoltages accepted{.charge = {41_V, 63_V}, .discharge = {41_V, 48_V}};
constexpr Current highest_limit = 1200_A;
constexpr int unused = 0xFFFF;

/// A Sunny Island drops a value that is out of its range, and goes on with the one before.
Limits within_range(const Limits& limits, Voltage battery_voltage) {
  Limits sent{.charge_voltage = std::clamp(limits.charge_voltage, accepted.charge.lowest,
                                           accepted.charge.highest),
              .charge_current = std::min(limits.charge_current, highest_limit),
              .discharge_voltage = std::clamp(limits.discharge_voltage, accepted.discharge.lowest,
                                              accepted.discharge.highest),
              .discharge_current = std::min(limits.discharge_current, highest_limit)};
  // Where the range has loosened a voltage limit, the current limit does its work.
  if (sent.charge_voltage > limits.charge_voltage && battery_voltage >= limits.charge_voltage) {
    sent.charge_current = 0_A;
  }
  if (sent.discharge_voltage < limits.discharge_voltage &&
      battery_voltage <= limits.discharge_voltage) {
    sent.discharge_current = 0_A;
  }
  return sent;
}

/// The bus also carries the inverters' own traffic, so no other ID may be sent.
std::vector<CanFrame> encode(const BatteryView& view, const InverterQuirks& quirks) {
  const Totals& totals = view.totals;
  return {
      limits_frame(within_range(view.limits, totals.voltage)),
      LittleEndianFrame{0x355}
          .u16(whole_soc(totals.soc))
          .u16(totals.soh ? whole_soh(totals.soh) : unused)
          .u16(fine_soc(totals.soc))  // Used instead of the whole SOC.
          .u16(unused),
      measurements_frame(totals).u16(unused),
      alarm_pairs_frame(view),
      LittleEndianFrame{0x35E}.text(maker_name(quirks, own_name), 8),
      LittleEndianFrame{0x35F}
          .u16(unused)  // Battery type.
          .u16(unused)  // BMS version.
          .u16(totals.full ? std::min(capacity_ah(totals), unused - 1) : unused)
          .u16(unused),  // Maker's ID.
  };
}

}  // namespace

/// SMA Sunny Island.
extern constexpr CanProtocol protocol{
    .name = "sma-can",
    .shortest_period = std::chrono::milliseconds{200},
    .accepted = accepted,
    .encode = encode,
    .limit_ids = limits_only,
};

}  // namespace cabinetd::can::sma
