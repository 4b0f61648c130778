#include "protocols/inverter/can/can_protocol.hpp"
#include "protocols/inverter/can/common_frames.hpp"
#include "protocols/inverter/can/fields.hpp"

namespace cabinetd::can::pylon_v2 {
namespace {

std::vector<CanFrame> encode(const BatteryView& view, const InverterQuirks& quirks) {
  std::vector<CanFrame> frames{
      limits_frame(view.limits),
      padded(charge_frame(view.totals)),
      padded(measurements_frame(view.totals)),
      padded(pylon_status_frame(view.alarms, view.warnings, view.packs)),
      alarm_pairs_frame(view),
      padded(requests_frame(view)),
      LittleEndianFrame{0x35E}.text(maker_name(quirks, "PYLON"), 8, ' '),
  };
  append_detail_frames(frames, view);
  append_capacity_frame(frames, view.totals);
  return frames;
}

}  // namespace

/// Pylontech 1.2 with alarm pairs and cell details: the set reported to work with Studer's
/// Xcom-CAN.
extern constexpr CanProtocol protocol{
    .name = "pylon-v2-can",
    .accepted = any_expressible_voltage,
    .encode = encode,
    .limit_ids = limits_and_enables,
};

}  // namespace cabinetd::can::pylon_v2
