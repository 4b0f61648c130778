#pragma once

#include <array>
#include <span>
#include <string_view>

#include "protocols/base/conditions.hpp"
#include "protocols/inverter/can/frame_builder.hpp"

namespace cabinetd::can {

/// One fault flag of a protocol, and the conditions that raise it.
struct Flag {
  int position = 0;
  std::string_view name;
  ConditionSet raised_by;

  [[nodiscard]] constexpr int bit_for(ConditionSet conditions) const {
    return bit_if(conditions.has_any(raised_by), position);
  }
};

constexpr int flag_bits(std::span<const Flag> flags, ConditionSet conditions) {
  int bits = 0;
  for (const Flag& flag : flags) {
    bits |= flag.bit_for(conditions);
  }
  return bits;
}

/// Whether one of `conditions` has no flag of its own, and so needs the protocol's catch-all.
constexpr bool any_without_flag(std::span<const Flag> flags, ConditionSet conditions) {
  for (const Flag& flag : flags) {
    conditions = conditions - flag.raised_by;
  }
  return !conditions.empty();
}

inline constexpr ConditionSet over_voltages{
    Condition::cell_over_voltage, Condition::pack_over_voltage, Condition::charger_over_voltage};
inline constexpr ConditionSet under_voltages{Condition::cell_under_voltage,
                                             Condition::pack_under_voltage};
inline constexpr ConditionSet too_hot_to_discharge{Condition::discharge_over_temperature,
                                                   Condition::ambient_over_temperature,
                                                   Condition::mosfet_over_temperature};
inline constexpr ConditionSet too_cold_to_discharge{Condition::discharge_under_temperature,
                                                    Condition::ambient_under_temperature};

/// Pylontech 0x359: bits of the protection word and of the warning word.
inline constexpr auto pylon_flags = std::to_array<Flag>({
    {1, "voltage high", over_voltages},
    {2, "voltage low", under_voltages},
    {3, "hot", too_hot_to_discharge | ConditionSet{Condition::charge_over_temperature}},
    {4, "cold", too_cold_to_discharge | ConditionSet{Condition::charge_under_temperature}},
    {7, "discharge current", {Condition::discharge_over_current, Condition::short_circuit}},
    {8, "charge current", {Condition::charge_over_current}},
});
inline constexpr Flag pylon_system_error{11, "system error"};
inline constexpr Flag pylon_link_lost{11, "link lost", link_failures};

/// Growatt 0x312: bits of the protection word and of the warning word.
inline constexpr auto growatt_flags = std::to_array<Flag>({
    {15, "discharge current", {Condition::discharge_over_current}},
    {14, "charge current", {Condition::charge_over_current}},
    {12, "cell high", {Condition::cell_over_voltage}},
    {11, "cell low", {Condition::cell_under_voltage}},
    {10, "pack high", {Condition::pack_over_voltage, Condition::charger_over_voltage}},
    {9, "pack low", {Condition::pack_under_voltage}},
    {7, "discharge hot", too_hot_to_discharge},
    {6, "charge hot", {Condition::charge_over_temperature}},
    {5, "discharge cold", too_cold_to_discharge},
    {4, "charge cold", {Condition::charge_under_temperature}},
    {2, "cell spread", {Condition::cell_imbalance}},
});
inline constexpr Flag growatt_short_circuit{13, "short circuit", {Condition::short_circuit}};
inline constexpr Flag growatt_soft_start{8, "soft start failed", {Condition::precharge_failure}};
inline constexpr Flag growatt_system_error{3, "system error"};
inline constexpr Flag growatt_link_lost{0, "link lost", link_failures};

/// SMA and Victron 0x35A: pairs of bits, counted from the lowest of the first byte. Victron ignores
/// the contactor and short-circuit pairs, so those faults raise a pair that it reads as well.
inline constexpr auto sma_flags = std::to_array<Flag>({
    {1, "voltage high", over_voltages},
    {2, "voltage low", under_voltages},
    {3, "hot", too_hot_to_discharge},
    {4, "cold", too_cold_to_discharge},
    {5, "charge hot", {Condition::charge_over_temperature}},
    {6, "charge cold", {Condition::charge_under_temperature}},
    {7, "discharge current", {Condition::discharge_over_current, Condition::short_circuit}},
    {8, "charge current", {Condition::charge_over_current}},
    {9, "contactor", {Condition::mosfet_failure, Condition::precharge_failure}},
    {10, "short circuit", {Condition::short_circuit}},
    {11, "internal", hardware_failures | link_failures},
    {12, "cell imbalance", {Condition::cell_imbalance}},
});
inline constexpr Flag sma_general{0, "general"};
inline constexpr int sma_internal_position = 11;

}  // namespace cabinetd::can
