#pragma once

#include <chrono>
#include <cstddef>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "protocols/framing/can_frame.hpp"
#include "protocols/inverter/battery_view.hpp"
#include "protocols/inverter/quirks.hpp"
#include "protocols/inverter/voltage_range.hpp"

namespace cabinetd {

/// A plugin for inverters that listen to a battery's broadcast.
struct CanProtocol {
  std::string_view name;
  int bit_rate = 500'000;
  std::chrono::milliseconds period{1000};
  /// How soon after the last sending a fallen limit may be sent out of turn.
  std::chrono::milliseconds shortest_period{0};
  AcceptedVoltages accepted;
  std::size_t maker_name_width = 8;

  /// The frames of one period, in the order of sending.
  std::vector<CanFrame> (*encode)(const BatteryView&, const InverterQuirks&) = nullptr;
  /// The IDs among them that carry limits and enables.
  std::span<const std::uint32_t> limit_ids;
};

std::span<const CanProtocol* const> can_protocols();

/// Null if no plugin has that name.
const CanProtocol* find_can_protocol(std::string_view name);

}  // namespace cabinetd
