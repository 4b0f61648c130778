#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "protocols/inverter/battery_view.hpp"
#include "protocols/inverter/can/frame_builder.hpp"

/// The frames that several little-endian protocols share. Each ends at its last common field, and a
/// dialect appends its own.
namespace cabinetd::can {

inline constexpr std::array<std::uint32_t, 1> limits_only{0x351};
inline constexpr std::array<std::uint32_t, 2> limits_and_enables{0x351, 0x35C};

/// 0x351.
CanFrame limits_frame(const Limits& limits);

/// 0x355: SOC and SOH.
LittleEndianFrame charge_frame(const Totals& totals);

/// 0x356: voltage, current and temperature.
LittleEndianFrame measurements_frame(const Totals& totals, Voltage voltage_unit = 10_mV);

/// 0x359: Pylontech's protection and warning words.
LittleEndianFrame protections_frame(ConditionSet alarms, ConditionSet warnings);

/// 0x359 whole, with the number of packs and Pylontech's mark.
CanFrame pylon_status_frame(ConditionSet alarms, ConditionSet warnings, const PackCounts& packs);

/// 0x35A: SMA's alarm and warning pairs.
CanFrame alarm_pairs_frame(const BatteryView& view);

/// 0x35C: enables and requests.
LittleEndianFrame requests_frame(const BatteryView& view);

/// 0x372 to 0x377: pack counts, and the extreme cells with their places.
void append_detail_frames(std::vector<CanFrame>& frames, const BatteryView& view);

/// 0x379, unless the capacity is unknown.
void append_capacity_frame(std::vector<CanFrame>& frames, const Totals& totals);

}  // namespace cabinetd::can
