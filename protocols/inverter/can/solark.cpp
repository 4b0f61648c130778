#include "protocols/inverter/can/can_protocol.hpp"
#include "protocols/inverter/can/common_frames.hpp"
#include "protocols/inverter/can/fields.hpp"

namespace cabinetd::can::solark {
namespace {

std::vector<CanFrame> encode(const BatteryView& view, const InverterQuirks& quirks) {
  // To a Sol-Ark the link warning is a critical error, which one silent pack must not cause.
  const ConditionSet warnings = view.warnings - link_failures;
  std::vector<CanFrame> frames{
      limits_frame(view.limits),
      padded(charge_frame(view.totals)),
      padded(measurements_frame(view.totals, quirks.solark_voltage_unit)),
      padded(pylon_status_frame(view.alarms, warnings, view.packs)),
      padded(requests_frame(view)),
      LittleEndianFrame{0x35E}.text(maker_name(quirks, own_name), 8, ' '),
  };
  append_capacity_frame(frames, view.totals);
  return frames;
}

}  // namespace

/// Sol-Ark 1.3: Pylontech 1.2 with eight bytes in every frame, and the capacity.
extern constexpr CanProtocol protocol{
    .name = "solark-can",
    .accepted = any_expressible_voltage,
    .encode = encode,
    .limit_ids = limits_and_enables,
};

}  // namespace cabinetd::can::solark
