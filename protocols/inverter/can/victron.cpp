#include "protocols/inverter/can/can_protocol.hpp"
#include "protocols/inverter/can/common_frames.hpp"
#include "protocols/inverter/can/fields.hpp"

namespace cabinetd::can::victron {
namespace {

CanFrame model_frame(const Totals& totals) {
  LittleEndianFrame frame = LittleEndianFrame{0x35F}.u16(0).u16(0);  // No model, no version.
  return totals.full ? padded(frame.u16(capacity_ah(totals))) : frame;
}

/// A GX overrides the limits of a battery that it takes for a brand it knows. Hence our own name,
/// and no 0x359.
std::vector<CanFrame> encode(const BatteryView& view, const InverterQuirks& quirks) {
  std::vector<CanFrame> frames{
      limits_frame(view.limits),
      padded(charge_frame(view.totals).u16(fine_soc(view.totals.soc))),
      padded(measurements_frame(view.totals)),
      alarm_pairs_frame(view),
      LittleEndianFrame{0x35E}.text(maker_name(quirks, own_name), 8),
      model_frame(view.totals),
      padded(LittleEndianFrame{0x360}.u8(view.requests.forced ? 0xFF : 0)),
      LittleEndianFrame{0x370}.text(own_name, 8),
      LittleEndianFrame{0x371}.text("", 8),
  };
  append_detail_frames(frames, view);
  append_capacity_frame(frames, view.totals);
  return frames;
}

}  // namespace

/// Victron's CAN-bus BMS protocol.
extern constexpr CanProtocol protocol{
    .name = "victron-can",
    .accepted = any_expressible_voltage,
    .encode = encode,
    .limit_ids = limits_only,
};

}  // namespace cabinetd::can::victron
