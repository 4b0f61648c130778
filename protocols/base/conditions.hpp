#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <string_view>

namespace cabinetd {

/// What can be wrong. How badly is told by the set that holds it: warnings, protections or alarms.
enum class Condition : std::uint8_t {
  // Of a pack. These numbers are bits on the native bus: append, never renumber.
  cell_over_voltage = 0,
  cell_under_voltage = 1,
  pack_over_voltage = 2,
  pack_under_voltage = 3,
  charge_over_current = 4,
  discharge_over_current = 5,
  short_circuit = 6,
  charge_over_temperature = 7,
  charge_under_temperature = 8,
  discharge_over_temperature = 9,
  discharge_under_temperature = 10,
  ambient_over_temperature = 11,
  ambient_under_temperature = 12,
  mosfet_over_temperature = 13,
  cell_imbalance = 14,
  temperature_imbalance = 15,
  low_soc = 16,
  cell_failure = 17,
  temperature_sensor_failure = 18,
  voltage_sensor_failure = 19,
  current_sensor_failure = 20,
  mosfet_failure = 21,
  front_end_failure = 22,
  precharge_failure = 23,
  reverse_polarity = 24,
  charger_over_voltage = 25,
  heater_failure = 26,
  storage_failure = 27,
  internal_failure = 28,
  fire = 29,

  // Seen by the master alone.
  pack_offline = 32,        ///< A known pack does not answer.
  no_packs,                 ///< No pack answers: the link alarm.
  bus_unavailable,          ///< A pack bus's device is missing.
  unknown_pack,             ///< A pack is on the busbar that the master cannot take on.
  address_conflict,         ///< Two packs have one DIP address.
  pack_mismatch,            ///< A pack's chemistry or cell count is not the configured one.
  implausible_reading,      ///< A pack reports what cannot be true.
  pack_limit_unknown,       ///< A pack has no current limit, reported or configured.
  pack_in_maintenance,      ///< Taken out on purpose.
  pack_joining,             ///< A pack waits for its voltage to near the bank's.
  pack_isolated,            ///< A pack has a MOSFET open.
  foreign_bus_master,       ///< Something else polls a pack bus.
  state_not_saved,          ///< The state database cannot be written.
  charge_limit_ignored,     ///< The inverter charges beyond its limit.
  discharge_limit_ignored,  ///< The inverter discharges beyond its limit.
  pack_stops_cabinet,       ///< A connected pack is too hot, cold or empty for any current one way.
  history_not_saved,        ///< The history database cannot be written, or was set aside.
  pack_updating,            ///< A pack stands aside while its firmware is replaced.
  pack_in_bootloader,       ///< A pack has no whole firmware, and its MOSFETs are open.
};

struct ConditionName {
  Condition condition;
  std::string_view name;  ///< As in JSON, which scripts rely on.
};

inline constexpr auto condition_names = std::to_array<ConditionName>({
    {Condition::cell_over_voltage, "cell_over_voltage"},
    {Condition::cell_under_voltage, "cell_under_voltage"},
    {Condition::pack_over_voltage, "pack_over_voltage"},
    {Condition::pack_under_voltage, "pack_under_voltage"},
    {Condition::charge_over_current, "charge_over_current"},
    {Condition::discharge_over_current, "discharge_over_current"},
    {Condition::short_circuit, "short_circuit"},
    {Condition::charge_over_temperature, "charge_over_temperature"},
    {Condition::charge_under_temperature, "charge_under_temperature"},
    {Condition::discharge_over_temperature, "discharge_over_temperature"},
    {Condition::discharge_under_temperature, "discharge_under_temperature"},
    {Condition::ambient_over_temperature, "ambient_over_temperature"},
    {Condition::ambient_under_temperature, "ambient_under_temperature"},
    {Condition::mosfet_over_temperature, "mosfet_over_temperature"},
    {Condition::cell_imbalance, "cell_imbalance"},
    {Condition::temperature_imbalance, "temperature_imbalance"},
    {Condition::low_soc, "low_soc"},
    {Condition::cell_failure, "cell_failure"},
    {Condition::temperature_sensor_failure, "temperature_sensor_failure"},
    {Condition::voltage_sensor_failure, "voltage_sensor_failure"},
    {Condition::current_sensor_failure, "current_sensor_failure"},
    {Condition::mosfet_failure, "mosfet_failure"},
    {Condition::front_end_failure, "front_end_failure"},
    {Condition::precharge_failure, "precharge_failure"},
    {Condition::reverse_polarity, "reverse_polarity"},
    {Condition::charger_over_voltage, "charger_over_voltage"},
    {Condition::heater_failure, "heater_failure"},
    {Condition::storage_failure, "storage_failure"},
    {Condition::internal_failure, "internal_failure"},
    {Condition::fire, "fire"},
    {Condition::pack_offline, "pack_offline"},
    {Condition::no_packs, "no_packs"},
    {Condition::bus_unavailable, "bus_unavailable"},
    {Condition::unknown_pack, "unknown_pack"},
    {Condition::address_conflict, "address_conflict"},
    {Condition::pack_mismatch, "pack_mismatch"},
    {Condition::implausible_reading, "implausible_reading"},
    {Condition::pack_limit_unknown, "pack_limit_unknown"},
    {Condition::pack_in_maintenance, "pack_in_maintenance"},
    {Condition::pack_joining, "pack_joining"},
    {Condition::pack_isolated, "pack_isolated"},
    {Condition::foreign_bus_master, "foreign_bus_master"},
    {Condition::state_not_saved, "state_not_saved"},
    {Condition::charge_limit_ignored, "charge_limit_ignored"},
    {Condition::discharge_limit_ignored, "discharge_limit_ignored"},
    {Condition::pack_stops_cabinet, "pack_stops_cabinet"},
    {Condition::history_not_saved, "history_not_saved"},
    {Condition::pack_updating, "pack_updating"},
    {Condition::pack_in_bootloader, "pack_in_bootloader"},
});

constexpr std::string_view name_of(Condition condition) {
  for (const ConditionName& entry : condition_names) {
    if (entry.condition == condition) {
      return entry.name;
    }
  }
  return "unknown_condition";  // From firmware newer than this program.
}

class ConditionSet {
 public:
  class Iterator {
   public:
    constexpr explicit Iterator(std::uint64_t bits_left) : bits_left_{bits_left} {}
    constexpr Condition operator*() const {
      return static_cast<Condition>(std::countr_zero(bits_left_));
    }
    constexpr Iterator& operator++() {
      bits_left_ &= bits_left_ - 1;
      return *this;
    }
    constexpr bool operator==(const Iterator&) const = default;

   private:
    std::uint64_t bits_left_;
  };

  constexpr ConditionSet() = default;
  constexpr ConditionSet(std::initializer_list<Condition> conditions) {
    for (const Condition condition : conditions) {
      set(condition);
    }
  }
  static constexpr ConditionSet from_bits(std::uint64_t bits) {
    ConditionSet conditions;
    conditions.bits_ = bits;
    return conditions;
  }

  constexpr void set(Condition condition, bool active = true) {
    bits_ = active ? bits_ | bit(condition) : bits_ & ~bit(condition);
  }
  [[nodiscard]] constexpr bool has(Condition condition) const {
    return (bits_ & bit(condition)) != 0;
  }
  [[nodiscard]] constexpr bool has_any(ConditionSet others) const {
    return (bits_ & others.bits_) != 0;
  }
  [[nodiscard]] constexpr bool empty() const { return bits_ == 0; }
  [[nodiscard]] constexpr std::uint64_t bits() const { return bits_; }

  constexpr ConditionSet operator|(ConditionSet other) const {
    return from_bits(bits_ | other.bits_);
  }
  constexpr ConditionSet operator&(ConditionSet other) const {
    return from_bits(bits_ & other.bits_);
  }
  constexpr ConditionSet operator-(ConditionSet other) const {
    return from_bits(bits_ & ~other.bits_);
  }
  constexpr ConditionSet& operator|=(ConditionSet other) { return *this = *this | other; }
  constexpr bool operator==(const ConditionSet&) const = default;

  [[nodiscard]] constexpr Iterator begin() const { return Iterator{bits_}; }
  [[nodiscard]] static constexpr Iterator end() { return Iterator{0}; }

 private:
  static constexpr std::uint64_t bit(Condition condition) {
    return std::uint64_t{1} << static_cast<unsigned>(condition);
  }

  std::uint64_t bits_ = 0;
};

/// Faults of the pack itself rather than of its use. Most inverter protocols have one bit for all.
inline constexpr ConditionSet hardware_failures{
    Condition::cell_failure,           Condition::temperature_sensor_failure,
    Condition::voltage_sensor_failure, Condition::current_sensor_failure,
    Condition::mosfet_failure,         Condition::front_end_failure,
    Condition::precharge_failure,      Condition::reverse_polarity,
    Condition::heater_failure,         Condition::storage_failure,
    Condition::internal_failure,       Condition::fire};

/// What inverter protocols call lost internal communication.
inline constexpr ConditionSet link_failures{Condition::pack_offline, Condition::no_packs,
                                            Condition::bus_unavailable};

}  // namespace cabinetd
