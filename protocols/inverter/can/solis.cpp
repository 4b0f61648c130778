#include "protocols/inverter/can/can_protocol.hpp"
#include "protocols/inverter/can/common_frames.hpp"
#include "protocols/inverter/can/fields.hpp"

namespace cabinetd::can::solis {
namespace {

constexpr std::size_t maker_name_width = 6;

std::vector<CanFrame> encode(const BatteryView& view, const InverterQuirks& quirks) {
  return {
      limits_frame(view.limits),
      padded(charge_frame(view.totals)),
      padded(measurements_frame(view.totals)),
      padded(protections_frame(view.alarms, view.warnings)),
      padded(requests_frame(view)),
      LittleEndianFrame{0x35E}
          .text(maker_name(quirks, "PYLON"), maker_name_width, ' ')
          .u16(capacity_ah(view.totals)),
  };
}

}  // namespace

/// Ginlong Solis, as Seplos packs speak it: Pylontech 1.2 with the capacity after the name.
extern constexpr CanProtocol protocol{
    .name = "solis-can",
    .accepted = any_expressible_voltage,
    .maker_name_width = maker_name_width,
    .encode = encode,
    .limit_ids = limits_and_enables,
};

}  // namespace cabinetd::can::solis
