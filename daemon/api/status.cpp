#include "daemon/api/status.hpp"

#include <chrono>
#include <cmath>

#include "daemon/api/pack_json.hpp"
#include "daemon/http/json_text.hpp"

namespace cabinetd {
namespace {

namespace json = boost::json;

template <typename Unit>
json::value located_json(const Located<Quantity<Unit>>& located, const char* value_key,
                         Quantity<Unit> unit, const char* index_key) {
  json::object object;
  object[value_key] = located.value.in(unit);
  object["bus"] = located.place.bus;
  object["address"] = located.place.address;
  object[index_key] = located.place.index;
  return object;
}

void add_totals(json::object& object, const std::optional<Totals>& known) {
  const Totals totals = known.value_or(Totals{});
  const auto add = [&](const char* key, json::value value) {
    object[key] = known ? std::move(value) : nullptr;
  };
  add("voltage_v", totals.voltage.in(1_V));
  add("current_a", totals.current.in(1_A));
  add("soc_pct", totals.soc.in(1_pct));
  add("soh_pct", or_null(totals.soh, 1_pct));
  add("remaining_ah", or_null(totals.remaining, 1_Ah));
  add("full_ah", or_null(totals.full, 1_Ah));
  add("lowest_cell", located_json(totals.cell_voltage.lowest, "voltage_v", 1_V, "cell"));
  add("highest_cell", located_json(totals.cell_voltage.highest, "voltage_v", 1_V, "cell"));
  add("lowest_temperature",
      located_json(totals.cell_temperature.lowest, "temperature_c", 1_degC, "sensor"));
  add("highest_temperature",
      located_json(totals.cell_temperature.highest, "temperature_c", 1_degC, "sensor"));
}

json::object limits_json(const Decision& decision) {
  const Limits& limits = decision.cabinet.limits;
  // Rounded down to what an inverter is told.
  const auto amperes = [](Current limit) { return (limit / 100_mA * 100_mA).in(1_A); };
  json::object object;
  object["charge_voltage_v"] = limits.charge_voltage.in(1_V);
  object["charge_current_a"] = amperes(limits.charge_current);
  object["discharge_voltage_v"] = limits.discharge_voltage.in(1_V);
  object["discharge_current_a"] = amperes(limits.discharge_current);
  object["charge_reason"] = decision.cabinet.reasons.charge;
  object["discharge_reason"] = decision.cabinet.reasons.discharge;
  object["charge_voltage_reason"] = decision.charge_voltage_reason;
  object["discharge_voltage_reason"] = decision.discharge_voltage_reason;
  return object;
}

json::object cabinet_json(const Decision& decision) {
  const CabinetState& cabinet = decision.cabinet;
  json::object object;
  add_totals(object, cabinet.totals);
  object["packs_online"] = cabinet.packs.online;
  object["packs_known"] = cabinet.packs.known;
  object["serving"] = cabinet.last_totals.has_value();
  object["charge_stage"] = name_of(decision.charge.stage);
  object["forced_charge_wanted"] = cabinet.requests.forced;
  object["full_charge_wanted"] = cabinet.requests.full;
  object["limits"] = limits_json(decision);
  object["alarms"] = names_json(cabinet.alarms);
  object["warnings"] = names_json(cabinet.warnings);
  return object;
}

json::object pack_json(const PackState& pack, Instant now) {
  json::object object;
  object["id"] = pack.id;
  object["name"] = pack.name;
  object["bus"] = pack.place.bus;
  object["address"] = pack.place.address;
  object["native"] = pack.native;
  object["online"] = pack.online;
  object["age_s"] = pack.reading
                        ? json::value(std::round(100 * in_seconds(now - pack.read_at)) / 100)
                        : json::value(nullptr);

  // An old reading is not shown as if it held now.
  PackReading shown = pack.online ? *pack.reading : PackReading{};
  shown.serial_number = pack.reading ? pack.reading->serial_number : std::nullopt;
  shown.warnings |= pack.findings;
  json::object reading = reading_json(shown);
  object.insert(reading.begin(), reading.end());
  object["board"] = pack.reading ? or_null(pack.reading->board) : nullptr;
  object["firmware_version"] = pack.reading ? or_null(pack.reading->firmware_version) : nullptr;
  const auto add_flag = [&](const char* key, bool value) {
    object[key] = pack.online ? json::value(value) : nullptr;
  };
  add_flag("switched_off", shown.switched_off);
  add_flag("forced", shown.forced);
  add_flag("balancing", shown.balancing);
  object["maintenance"] = pack.in_maintenance;
  object["problem"] = text_or_null(pack.problem);
  return object;
}

json::object unknown_pack_json(const UnknownPackOnBus& unknown) {
  json::object object;
  object["id"] = unknown.pack.id;
  object["bus"] = unknown.bus;
  object["cause"] = name_of(unknown.pack.cause);
  return object;
}

json::object inverter_json(const InverterStatus& inverter) {
  json::object object;
  object["brand"] = inverter.brand;
  object["protocol"] = or_null(inverter.protocol);
  object["device"] = inverter.device;
  object["connected"] = inverter.connected;
  object["heard"] = inverter.heard;
  object["warnings"] = json::array(inverter.warnings.begin(), inverter.warnings.end());
  return object;
}

template <typename Item>
json::array array_of(const std::vector<Item>& items, auto to_json) {
  json::array array;
  for (const Item& item : items) {
    array.emplace_back(to_json(item));
  }
  return array;
}

}  // namespace

std::string status_json(const Status& status, Instant now) {
  json::object document;
  document["cabinet"] = cabinet_json(*status.decision);
  document["packs"] = array_of(status.decision->packs,
                               [now](const PackState& pack) { return pack_json(pack, now); });
  document["unknown_packs"] = array_of(status.decision->unknown_packs, unknown_pack_json);
  document["inverters"] = array_of(status.inverters, inverter_json);
  const auto date = std::chrono::system_clock::now().time_since_epoch();
  document["time_s"] = std::chrono::floor<std::chrono::seconds>(date).count();
  return json_text(json::value(std::move(document)));
}

}  // namespace cabinetd
