#include "protocols/inverter/can/can_protocol.hpp"
#include "protocols/inverter/can/common_frames.hpp"
#include "protocols/inverter/can/fields.hpp"

namespace cabinetd::can::pylon {
namespace {

std::vector<CanFrame> encode(const BatteryView& view, const InverterQuirks& quirks) {
  return {
      limits_frame(view.limits),
      charge_frame(view.totals),
      measurements_frame(view.totals),
      pylon_status_frame(view.alarms, view.warnings, view.packs),
      requests_frame(view),
      LittleEndianFrame{0x35E}.text(maker_name(quirks, "PYLON"), 8, ' '),
  };
}

}  // namespace

/// Pylontech low voltage 1.2, with frames as long as a real Pylontech sends them.
extern constexpr CanProtocol protocol{
    .name = "pylon-can",
    .accepted = any_expressible_voltage,
    .encode = encode,
    .limit_ids = limits_and_enables,
};

}  // namespace cabinetd::can::pylon
