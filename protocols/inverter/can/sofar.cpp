#include "protocols/inverter/can/can_protocol.hpp"
#include "protocols/inverter/can/common_frames.hpp"
#include "protocols/inverter/can/fields.hpp"

namespace cabinetd::can::sofar {
namespace {

std::vector<CanFrame> encode(const BatteryView& view, const InverterQuirks& quirks) {
  const Totals& totals = view.totals;
  return {
      limits_frame(view.limits),
      padded(charge_frame(totals).u16(fine_soc(totals.soc))),
      measurements_frame(totals).u16(totals.mean_cycles.value_or(0)),
      padded(pylon_status_frame({}, {}, view.packs)),  // Faults travel in 0x35A alone.
      alarm_pairs_frame(view),
      LittleEndianFrame{0x35E}.text(maker_name(quirks, own_name), 8),
      padded(LittleEndianFrame{0x35F}.u16(0).u16(0).u16(capacity_ah(totals))),
  };
}

}  // namespace

/// Sofar's "General Lithium": SMA's frames, a cycle count and the number of packs.
extern constexpr CanProtocol protocol{
    .name = "sofar-can",
    .shortest_period = std::chrono::milliseconds{200},
    .accepted = any_expressible_voltage,
    .encode = encode,
    .limit_ids = limits_only,
};

}  // namespace cabinetd::can::sofar
