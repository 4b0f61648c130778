#include "daemon/integrations/measures.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include <fmt/core.h>

namespace cabinetd {
namespace {

using Number = std::optional<double>;

namespace unit {
using enum MeasureUnit::Kind;
constexpr MeasureUnit volts{level, "_v", "V", "voltage", 2, "_volts", 1, 1000};
constexpr MeasureUnit cell_volts{level, "_v", "V", "voltage", 3, "_volts", 1, 1000};
constexpr MeasureUnit amperes{level, "_a", "A", "current", 1, "_amperes", 1, 1000};
constexpr MeasureUnit watts{level, "_w", "W", "power", 0, "_watts", 1, 1};
constexpr MeasureUnit percent{level, "_pct", "%", "", 1, "_ratio", 0.01, 100};
constexpr MeasureUnit percent_full{level, "_pct", "%", "battery", 1, "_ratio", 0.01, 100};
constexpr MeasureUnit celsius{level, "_c", "°C", "temperature", 1, "_celsius", 1, 10};
constexpr MeasureUnit ampere_hours{level, "_ah", "Ah", "", 1, "_coulombs", 3600, 1000};
constexpr MeasureUnit kilowatt_hours{total, "_kwh", "kWh", "energy", 2, "_joules_total", 3.6e6, 10};
constexpr MeasureUnit whole{.kind = count};
constexpr MeasureUnit yes_no{.kind = flag};
constexpr MeasureUnit smoke{.kind = flag, .device_class = "smoke"};
constexpr MeasureUnit problem{.kind = flag, .device_class = "problem"};
constexpr MeasureUnit connectivity{.kind = flag, .device_class = "connectivity"};
}  // namespace unit

Number number(Voltage value) { return value.in(1_V); }
Number number(Current value) { return value.in(1_A); }
Number number(Charge value) { return value.in(1_Ah); }
Number number(Ratio value) { return value.in(1_pct); }
Number number(Temperature value) { return value.in(1_degC); }
Number number(int value) { return value; }
template <typename Value>
Number number(const std::optional<Value>& value) {
  return value ? number(*value) : std::nullopt;
}

Number watts_of(Number volts, Number amperes) {
  // Adding zero turns -0 into 0.
  return volts && amperes ? Number{std::round(*volts * *amperes) + 0.0} : std::nullopt;
}

/// Until the first sweep has ended, the totals and limits are those of a part of the cabinet.
bool is_serving(const Observation& seen) { return seen.cabinet().last_totals.has_value(); }

const Totals* totals_of(const Observation& seen) {
  return is_serving(seen) && seen.cabinet().totals ? &*seen.cabinet().totals : nullptr;
}

template <auto Member>
Number total(const Observation& seen) {
  const Totals* totals = totals_of(seen);
  return totals != nullptr ? number(totals->*Member) : std::nullopt;
}

enum class End : std::uint8_t { lowest, highest };

template <auto Member, End Which>
Number extreme(const Observation& seen) {
  const Totals* totals = totals_of(seen);
  if (totals == nullptr) {
    return std::nullopt;
  }
  return number(
      (Which == End::lowest ? (totals->*Member).lowest : (totals->*Member).highest).value);
}

template <Voltage Limits::* Member>
Number voltage_limit(const Observation& seen) {
  return is_serving(seen) ? number(seen.cabinet().limits.*Member) : std::nullopt;
}

/// Rounded down to what an inverter is told.
template <Direction Way>
Number current_limit(const Observation& seen) {
  return is_serving(seen) ? number(seen.cabinet().limits.current(Way) / 100_mA * 100_mA)
                          : std::nullopt;
}

template <double EnergyTotals::* Member>
Number energy(const Observation& seen) {
  return seen.energy ? Number{std::floor((*seen.energy).*Member * 1000) / 1000} : std::nullopt;
}

/// Where no pack is heard, nobody knows that there is no fire.
Number fire_alarm(const Observation& seen) {
  const bool burning = seen.cabinet().alarms.has(Condition::fire);
  return burning || (is_serving(seen) && seen.cabinet().packs.online > 0) ? number(burning)
                                                                          : std::nullopt;
}

template <auto Member>
Number reported(const PackState& pack) {
  return number(live_reading(pack).*Member);
}

template <End Which, typename Value>
Number end_of(const std::vector<Value>& values) {
  if (values.empty()) {
    return std::nullopt;
  }
  return number(Which == End::lowest ? std::ranges::min(values) : std::ranges::max(values));
}

template <End Which>
Number pack_cell(const PackState& pack) {
  return end_of<Which>(live_reading(pack).cells);
}

template <End Which>
Number pack_temperature(const PackState& pack) {
  std::vector<Temperature> of_cells;
  for (const SensorTemperature& sensor : live_reading(pack).temperatures) {
    if (sensor.role == SensorRole::cell) {
      of_cells.push_back(sensor.value);
    }
  }
  return end_of<Which>(of_cells);
}

// Users' systems depend on each name and offset: append, and never change one.
// clang-format off
constexpr auto of_cabinet = std::to_array<Measure<Observation>>({
    {20, "fire", unit::smoke, "Fire alarm", fire_alarm},
    {22, "in_alarm", unit::problem, "In alarm",
     [](const Observation& seen) { return number(!seen.cabinet().alarms.empty()); }},
    {24, "voltage", unit::volts, "Voltage", total<&Totals::voltage>},
    {26, "current", unit::amperes, "Current", total<&Totals::current>},
    {28, "power", unit::watts, "Power",
     [](const Observation& seen) { return watts_of(total<&Totals::voltage>(seen), total<&Totals::current>(seen)); }},
    {30, "soc", unit::percent_full, "State of charge", total<&Totals::soc>},
    {32, "soh", unit::percent, "State of health", total<&Totals::soh>},
    {34, "remaining", unit::ampere_hours, "Remaining capacity", total<&Totals::remaining>},
    {36, "full", unit::ampere_hours, "Full capacity", total<&Totals::full>},
    {38, "lowest_cell", unit::cell_volts, "Lowest cell voltage", extreme<&Totals::cell_voltage, End::lowest>},
    {40, "highest_cell", unit::cell_volts, "Highest cell voltage", extreme<&Totals::cell_voltage, End::highest>},
    {42, "lowest_temperature", unit::celsius, "Lowest cell temperature", extreme<&Totals::cell_temperature, End::lowest>},
    {44, "highest_temperature", unit::celsius, "Highest cell temperature", extreme<&Totals::cell_temperature, End::highest>},
    {46, "charge_voltage_limit", unit::volts, "Charge voltage limit", voltage_limit<&Limits::charge_voltage>},
    {48, "charge_current_limit", unit::amperes, "Charge current limit", current_limit<Direction::charge>},
    {50, "discharge_voltage_limit", unit::volts, "Discharge voltage limit", voltage_limit<&Limits::discharge_voltage>},
    {52, "discharge_current_limit", unit::amperes, "Discharge current limit", current_limit<Direction::discharge>},
    {54, "charged", unit::kilowatt_hours, "Energy charged", energy<&EnergyTotals::charged_kwh>},
    {56, "discharged", unit::kilowatt_hours, "Energy discharged", energy<&EnergyTotals::discharged_kwh>},
    {58, "packs_online", unit::whole, "Packs online",
     [](const Observation& seen) { return number(seen.cabinet().packs.online); }},
    {60, "packs_known", unit::whole, "Packs known",
     [](const Observation& seen) { return number(seen.cabinet().packs.known); }},
    {62, "forced_charge_wanted", unit::yes_no, "Forced charge wanted",
     [](const Observation& seen) { return number(seen.cabinet().requests.forced); }},
    {64, "full_charge_wanted", unit::yes_no, "Full charge wanted",
     [](const Observation& seen) { return number(seen.cabinet().requests.full); }},
});

constexpr auto of_pack = std::to_array<Measure<PackState>>({
    {20, "online", unit::connectivity, "Online", [](const PackState& pack) { return number(pack.online); }},
    {22, "maintenance", unit::yes_no, "In maintenance", [](const PackState& pack) { return number(pack.in_maintenance); }},
    {24, "voltage", unit::volts, "Voltage", reported<&PackReading::voltage>},
    {26, "current", unit::amperes, "Current", reported<&PackReading::current>},
    {28, "power", unit::watts, "Power",
     [](const PackState& pack) { return watts_of(reported<&PackReading::voltage>(pack), reported<&PackReading::current>(pack)); }},
    {30, "soc", unit::percent_full, "State of charge", reported<&PackReading::soc>},
    {32, "soh", unit::percent, "State of health", reported<&PackReading::soh>},
    {34, "remaining", unit::ampere_hours, "Remaining capacity", reported<&PackReading::remaining>},
    {36, "full", unit::ampere_hours, "Full capacity", reported<&PackReading::full>},
    {38, "lowest_cell", unit::cell_volts, "Lowest cell voltage", pack_cell<End::lowest>},
    {40, "highest_cell", unit::cell_volts, "Highest cell voltage", pack_cell<End::highest>},
    {42, "lowest_temperature", unit::celsius, "Lowest cell temperature", pack_temperature<End::lowest>},
    {44, "highest_temperature", unit::celsius, "Highest cell temperature", pack_temperature<End::highest>},
    {46, "cycles", unit::whole, "Cycles", reported<&PackReading::cycles>},
    {48, "charge_enabled", unit::yes_no, "Charge enabled",
     [](const PackState& pack) { return number(live_reading(pack).enabled.charge); }},
    {50, "discharge_enabled", unit::yes_no, "Discharge enabled",
     [](const PackState& pack) { return number(live_reading(pack).enabled.discharge); }},
});
// clang-format on

}  // namespace

std::span<const Measure<Observation>> cabinet_measures() { return of_cabinet; }

std::span<const Measure<PackState>> pack_measures() { return of_pack; }

const PackReading& live_reading(const PackState& pack) {
  static const PackReading nothing;
  return pack.online ? *pack.reading : nothing;
}

ConditionSet warnings_of(const PackState& pack) {
  return live_reading(pack).warnings | pack.findings;
}

std::string percent_escaped(std::string_view from_pack) {
  std::string text;
  for (const char byte : from_pack) {
    if (byte >= ' ' && byte <= '~' && byte != '%') {
      text += byte;
    } else {
      text += fmt::format("%{:02X}", static_cast<unsigned char>(byte));
    }
  }
  return text;
}

}  // namespace cabinetd
