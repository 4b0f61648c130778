#pragma once

#include <algorithm>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>

#include "protocols/base/conditions.hpp"
#include "protocols/inverter/quirks.hpp"

/// Values that inverter protocols on CAN and on RS485 fill in alike.
namespace cabinetd {

inline constexpr std::string_view own_name = "cabinetd";

inline std::string maker_name(const InverterQuirks& quirks, std::string_view otherwise) {
  return quirks.maker_name.value_or(std::string{otherwise});
}

/// Inverters stop charging at 100 % and shut down at 0 %, so rounding reaches neither.
constexpr int whole_soc(Ratio soc) {
  return std::clamp(soc.nearest(1_pct), soc > 0_pct ? 1 : 0, soc < 100_pct ? 99 : 100);
}

/// For fields that cannot say "unknown". 100 % asks nothing of an inverter; 0 % is a dead battery.
constexpr int whole_soh(std::optional<Ratio> soh) {
  return std::clamp(soh.value_or(100_pct).nearest(1_pct), 0, 100);
}

/// Whole units, rounded up: the safe way for the discharge voltage.
constexpr std::int32_t rounded_up(Voltage voltage, Voltage unit) {
  return (voltage + unit - 1_mV) / unit;
}

constexpr int bit_if(bool set, int position) { return set ? 1 << position : 0; }

/// One fault flag of a protocol.
struct FaultFlag {
  int position = 0;
  ConditionSet raised_by;  ///< Any one of them.
  std::string_view name;   ///< For flags that the monitor spells out.

  [[nodiscard]] constexpr int bit_for(ConditionSet active) const {
    return bit_if(active.has_any(raised_by), position);
  }
};

template <typename Flags = std::initializer_list<FaultFlag>>
constexpr int flag_bits(ConditionSet active, const Flags& flags) {
  int bits = 0;
  for (const FaultFlag& flag : flags) {
    bits |= flag.bit_for(active);
  }
  return bits;
}

}  // namespace cabinetd
