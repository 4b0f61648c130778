#include "daemon/api/pack_json.hpp"

namespace cabinetd {

namespace json = boost::json;

const char* name_of(SensorRole role) {
  switch (role) {
    case SensorRole::cell:
      return "cell";
    case SensorRole::mosfet:
      return "mosfet";
    case SensorRole::ambient:
      return "ambient";
    case SensorRole::other:
      break;
  }
  return "other";
}

json::array names_json(ConditionSet conditions) {
  json::array names;
  for (const Condition condition : conditions) {
    names.emplace_back(name_of(condition));
  }
  return names;
}

json::object reading_json(const PackReading& reading) {
  json::array cells;
  for (const Voltage cell : reading.cells) {
    cells.emplace_back(cell / 1_mV);
  }
  json::array temperatures;
  json::array roles;
  for (const SensorTemperature& sensor : reading.temperatures) {
    temperatures.emplace_back(sensor.value.in(1_degC));
    roles.emplace_back(name_of(sensor.role));
  }

  json::object pack;
  pack["serial_number"] = or_null(reading.serial_number);
  pack["voltage_v"] = or_null(reading.voltage, 1_V);
  pack["current_a"] = or_null(reading.current, 1_A);
  pack["soc_pct"] = or_null(reading.soc, 1_pct);
  pack["soh_pct"] = or_null(reading.soh, 1_pct);
  pack["remaining_ah"] = or_null(reading.remaining, 1_Ah);
  pack["full_ah"] = or_null(reading.full, 1_Ah);
  pack["cycles"] = or_null(reading.cycles);
  pack["cells_mv"] = std::move(cells);
  pack["temperatures_c"] = std::move(temperatures);
  pack["temperature_roles"] = std::move(roles);
  pack["charge_enabled"] = or_null(reading.enabled.charge);
  pack["discharge_enabled"] = or_null(reading.enabled.discharge);
  pack["max_charge_current_a"] = or_null(reading.max_current.charge, 1_A);
  pack["max_discharge_current_a"] = or_null(reading.max_current.discharge, 1_A);
  pack["max_charge_voltage_v"] = or_null(reading.max_charge_voltage, 1_V);
  pack["min_discharge_voltage_v"] = or_null(reading.min_discharge_voltage, 1_V);
  pack["warnings"] = names_json(reading.warnings);
  pack["protections"] = names_json(reading.protections);
  return pack;
}

}  // namespace cabinetd
