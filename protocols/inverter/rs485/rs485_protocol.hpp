#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string_view>

#include "protocols/framing/bytes.hpp"
#include "protocols/inverter/battery_view.hpp"
#include "protocols/inverter/quirks.hpp"
#include "protocols/inverter/voltage_range.hpp"

namespace cabinetd {

struct Rs485Reply {
  Bytes bytes;
  bool holds_measurements = false;
  bool holds_limits = false;
};

/// A plugin for inverters that ask.
struct Rs485Protocol {
  std::string_view name;
  int default_baud = 9600;
  AcceptedVoltages accepted;
  std::size_t maker_name_width = 0;  ///< Zero if it carries no such name.

  /// The reply to one whole frame with a good checksum. Empty if it is not ours to answer.
  std::optional<Rs485Reply> (*answer)(ByteView request, const BatteryView&,
                                      const InverterQuirks&) = nullptr;
};

std::span<const Rs485Protocol* const> rs485_protocols();

/// Null if no plugin has that name.
const Rs485Protocol* find_rs485_protocol(std::string_view name);

}  // namespace cabinetd
