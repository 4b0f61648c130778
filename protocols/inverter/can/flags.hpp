#pragma once

#include <array>
#include <span>

#include "protocols/base/conditions.hpp"
#include "protocols/inverter/fields.hpp"

namespace cabinetd::can {

/// Whether one of `conditions` has no flag of its own, and so needs the protocol's catch-all.
constexpr bool any_without_flag(ConditionSet conditions, std::span<const FaultFlag> flags) {
  for (const FaultFlag& flag : flags) {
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
inline constexpr auto pylon_flags = std::to_array<FaultFlag>({
    {1, over_voltages, "voltage high"},
    {2, under_voltages, "voltage low"},
    {3, too_hot_to_discharge | ConditionSet{Condition::charge_over_temperature}, "hot"},
    {4, too_cold_to_discharge | ConditionSet{Condition::charge_under_temperature}, "cold"},
    {7, {Condition::discharge_over_current, Condition::short_circuit}, "discharge current"},
    {8, {Condition::charge_over_current}, "charge current"},
});
inline constexpr FaultFlag pylon_system_error{11, {}, "system error"};
inline constexpr FaultFlag pylon_link_lost{11, link_failures, "link lost"};

/// Growatt 0x312: bits of the protection word and of the warning word.
inline constexpr auto growatt_flags = std::to_array<FaultFlag>({
    {15, {Condition::discharge_over_current}, "discharge current"},
    {14, {Condition::charge_over_current}, "charge current"},
    {12, {Condition::cell_over_voltage}, "cell high"},
    {11, {Condition::cell_under_voltage}, "cell low"},
    {10, {Condition::pack_over_voltage, Condition::charger_over_voltage}, "pack high"},
    {9, {Condition::pack_under_voltage}, "pack low"},
    {7, too_hot_to_discharge, "discharge hot"},
    {6, {Condition::charge_over_temperature}, "charge hot"},
    {5, too_cold_to_discharge, "discharge cold"},
    {4, {Condition::charge_under_temperature}, "charge cold"},
    {2, {Condition::cell_imbalance}, "cell spread"},
});
inline constexpr FaultFlag growatt_short_circuit{13, {Condition::short_circuit}, "short circuit"};
inline constexpr FaultFlag growatt_soft_start{
    8, {Condition::precharge_failure}, "soft start failed"};
inline constexpr FaultFlag growatt_system_error{3, {}, "system error"};
inline constexpr FaultFlag growatt_link_lost{0, link_failures, "link lost"};

/// SMA and Victron 0x35A: pairs of bits, counted from the lowest of the first byte. Victron ignores
/// the contactor and short-circuit pairs, so those faults raise a pair that it reads as well.
inline constexpr auto sma_flags = std::to_array<FaultFlag>({
    {1, over_voltages, "voltage high"},
    {2, under_voltages, "voltage low"},
    {3, too_hot_to_discharge, "hot"},
    {4, too_cold_to_discharge, "cold"},
    {5, {Condition::charge_over_temperature}, "charge hot"},
    {6, {Condition::charge_under_temperature}, "charge cold"},
    {7, {Condition::discharge_over_current, Condition::short_circuit}, "discharge current"},
    {8, {Condition::charge_over_current}, "charge current"},
    {9, {Condition::mosfet_failure, Condition::precharge_failure}, "contactor"},
    {10, {Condition::short_circuit}, "short circuit"},
    {11, hardware_failures | link_failures, "internal"},
    {12, {Condition::cell_imbalance}, "cell imbalance"},
});
inline constexpr FaultFlag sma_general{0, {}, "general"};
inline constexpr int sma_internal_position = 11;

}  // namespace cabinetd::can
