#include "protocols/inverter/can/can_protocol.hpp"
#include "protocols/inverter/can/common_frames.hpp"
#include "protocols/inverter/can/fields.hpp"

namespace cabinetd::can::luxpower {
namespace {

std::vector<CanFrame> encode(const BatteryView& view, const InverterQuirks& quirks) {
  const Totals& totals = view.totals;
  return {
      limits_frame(view.limits),
      charge_frame(totals)
          .u16(totals.cell_voltage.highest.value / 1_mV)
          .u16(totals.cell_voltage.lowest.value / 1_mV),
      LittleEndianFrame{0x356}
          .s16(totals.voltage.nearest(10_mV))
          .s16(totals.current.nearest(100_mA))
          .s16(totals.cell_temperature.highest.value.nearest(0.1_degC))
          .s16(totals.cell_temperature.lowest.value.nearest(0.1_degC)),
      padded(protections_frame(view.alarms, view.warnings)
                 .u8(view.packs.online)
                 .u16(capacity_ah(totals))),
      padded(requests_frame(view).u16(totals.mean_cycles.value_or(0))),
      LittleEndianFrame{0x35E}.text(maker_name(quirks, own_name), 8, ' '),
  };
}

}  // namespace

/// Luxpower and EG4: Pylontech 1.2 with more in the spare bytes.
extern constexpr CanProtocol protocol{
    .name = "luxpower-can",
    .accepted = any_expressible_voltage,
    .encode = encode,
    .limit_ids = limits_and_enables,
};

}  // namespace cabinetd::can::luxpower
