#include <algorithm>
#include <array>
#include <map>
#include <set>

#include <fmt/format.h>

#include "daemon/cli/doctor/checks.hpp"
#include "protocols/base/conditions.hpp"

namespace cabinetd::cli::doctor {
namespace {

struct Remedy {
  ConditionSet conditions;
  Result result;
  const char* mend;
};

using enum Condition;

/// The first that fits is taken. What an ordinary day brings is no failure.
constexpr auto remedies = std::to_array<Remedy>({
    {{fire}, Result::failure, "Leave the room and call the fire brigade."},
    {{cell_over_voltage, pack_over_voltage},
     Result::warning,
     "It passes with some discharge. If it comes daily, lower the charge voltage."},
    {{cell_under_voltage, pack_under_voltage, low_soc},
     Result::warning,
     "Charge the battery soon."},
    {{charge_over_current, discharge_over_current},
     Result::failure,
     "Lower the current, and look for a loose terminal that leaves this pack more than its share."},
    {{short_circuit, reverse_polarity, precharge_failure, charger_over_voltage},
     Result::failure,
     "Switch off, and check the power cables and what is connected to them."},
    {{charge_over_temperature, discharge_over_temperature, ambient_over_temperature,
      mosfet_over_temperature, temperature_imbalance},
     Result::failure,
     "Lower the current, improve the cooling, and look for a hot terminal."},
    {{charge_under_temperature, discharge_under_temperature, ambient_under_temperature},
     Result::warning,
     "Warm the room. It passes when the cells are warm."},
    {{cell_imbalance},
     Result::warning,
     "A full charge lets it balance. If it stays, see `cabinetctl history --findings`."},
    {hardware_failures, Result::failure,
     "Put the pack in maintenance, and have its board and sense wires checked."},
    {{pack_offline},
     Result::failure,
     "Check its power and RS485 cable. If it is gone for good, run `cabinetctl forget PACK`."},
    {{no_packs}, Result::failure, "Mend what is wrong with the buses and the packs."},
    {{bus_unavailable, foreign_bus_master},
     Result::failure,
     "`journalctl -u cabinetd` names the bus and the cause."},
    {{unknown_pack}, Result::failure, "Move that pack to another bus, or list its address."},
    {{address_conflict}, Result::failure, "Give each pack a DIP address of its own, or 0."},
    {{pack_mismatch},
     Result::failure,
     "Correct `battery:` in the configuration, or take the pack out."},
    {{implausible_reading},
     Result::failure,
     "`cabinetctl status` names the value. Check that sense wire or probe."},
    {{pack_limit_unknown},
     Result::failure,
     "Set pack_max_charge_current_a and pack_max_discharge_current_a for its bus."},
    {{pack_in_maintenance},
     Result::warning,
     "When it is back, run `cabinetctl maintenance PACK off`."},
    {{pack_joining, pack_updating}, Result::warning, "Wait: it passes by itself."},
    {{pack_isolated}, Result::warning, "`cabinetctl events --pack PACK` shows why it opened."},
    {{pack_stops_cabinet},
     Result::failure,
     "`cabinetctl status` gives the reason. To do without the pack, put it in maintenance."},
    {{pack_in_bootloader}, Result::failure, "Run `cabinetctl update FILE` again."},
    {{state_not_saved, history_not_saved},
     Result::failure,
     "Check state_dir and its disk. `journalctl -u cabinetd` gives the cause."},
    {{charge_limit_ignored, discharge_limit_ignored},
     Result::failure,
     "Set the inverter to a lithium battery with a BMS."},
});

Remedy remedy_for(std::string_view name) {
  const auto* const known = std::ranges::find(condition_names, name, &ConditionName::name);
  for (const Remedy& remedy : remedies) {
    if (known != condition_names.end() && remedy.conditions.has(known->condition)) {
      return remedy;
    }
  }
  return {{}, Result::failure, "Look it up in conditions.md."};
}

std::string brand_help(const InverterConfig& inverter) {
  return fmt::format("`cabinetctl brands{}` gives the inverter's setting and pins.",
                     inverter.brand == "auto" ? "" : ' ' + inverter.brand);
}

Check judge_hearing(const InverterConfig& inverter, const boost::json::value& link) {
  const bool connected = link.at("connected") == true;
  if (!connected && inverter.link == LinkKind::socketcan) {
    return {Result::failure, "can_unacknowledged", "nobody acknowledges its frames",
            "Check that the inverter is on, that CAN H and L are not swapped, and that both ends "
            "have 120 Ω. " +
                brand_help(inverter)};
  }
  if (!connected) {
    return {Result::failure, "inverter_not_connected", "the daemon cannot send through the adapter",
            "`journalctl -u cabinetd` gives the cause. Try plugging it in again."};
  }
  if (link.at("heard") == true) {
    return {Result::ok, "inverter", "the inverter is heard"};
  }
  if (inverter.link == LinkKind::rs485) {
    return {Result::failure, "inverter_silent", "no request has come for 10 s",
            "Check that the inverter is on, and try A and B swapped. `cabinetctl monitor` shows "
            "what arrives. " +
                brand_help(inverter)};
  }
  return {Result::warning, "inverter_silent", "no frame has come from the inverter for 10 s",
          "Some never speak, so all is well if its display shows the battery's SOC. If not, check "
          "the cable. " +
              brand_help(inverter)};
}

Check judge_link_warning(const InverterConfig& inverter, std::string_view name) {
  const std::map<std::string_view, std::string> mends{
      {"limits_never_read",
       "Set the inverter to a lithium battery with a BMS. " + brand_help(inverter)},
      {"another_battery", "Take every pack's own CAN cable off the inverter's bus."},
      {"voltage_out_of_range", "Check `battery:`, or choose a protocol that fits its voltage."},
  };
  const auto found = mends.find(name);
  return {Result::failure, std::string{name}, fmt::format("the link warns of {}", name),
          found != mends.end() ? found->second : "`journalctl -u cabinetd` explains it."};
}

}  // namespace

Check judge_bus_traffic(const BusConfig& bus, std::size_t index, const boost::json::value& status) {
  std::set<int> silent{bus.addresses.begin(), bus.addresses.end()};
  int online = 0;
  for (const boost::json::value& pack : status.at("packs").as_array()) {
    if (pack.at("bus") == index + 1 && pack.at("online") == true) {
      silent.erase(pack.at("address").to_number<int>());
      ++online;
    }
  }
  if (online == 0) {
    return {
        Result::failure, "bus_silent",
        fmt::format("no pack answers in {} at {} baud", bus.protocol, bus.baud),
        "If the daemon has just started, wait a little. Otherwise wake the packs, and try A and "
        "B swapped. With the daemon stopped, `cabinetctl scan` finds their protocol and speed."};
  }
  if (!silent.empty()) {
    return {Result::failure, "address_silent",
            fmt::format("no pack answers at address {}", fmt::join(silent, ", ")),
            "Check that pack's power, cable and DIP switches, or correct `addresses`."};
  }
  return {Result::ok, "bus",
          online == 1 ? "1 pack answers" : fmt::format("{} packs answer", online)};
}

Checks judge_inverter_traffic(const InverterConfig& inverter, std::size_t index,
                              const boost::json::value& status) {
  const boost::json::value* link = status.at("inverters").as_array().if_contains(index);
  if (link == nullptr || link->at("device").as_string() != inverter.device) {
    return {{Result::failure, "configuration_not_loaded",
             "the daemon was started without this link", "Run `sudo cabinetctl reload`."}};
  }
  Checks checks{judge_hearing(inverter, *link)};
  for (const boost::json::value& name : link->at("warnings").as_array()) {
    checks.push_back(judge_link_warning(inverter, name.as_string()));
  }
  return checks;
}

Checks judge_conditions(const boost::json::value& status) {
  // The cabinet repeats its packs' conditions, so each is told once, with the packs that have it.
  std::map<std::string, std::vector<std::string>> places_of;
  for (const boost::json::value& pack : status.at("packs").as_array()) {
    const std::string place =
        fmt::format("{}:{}", pack.at("bus").to_number<int>(), pack.at("address").to_number<int>());
    for (const char* list : {"protections", "warnings"}) {
      for (const boost::json::value& name : pack.at(list).as_array()) {
        auto& places = places_of[std::string{name.as_string()}];
        if (places.empty() || places.back() != place) {
          places.push_back(place);
        }
      }
    }
  }
  const boost::json::array& alarms = status.at("cabinet").at("alarms").as_array();
  for (const auto* names : {&alarms, &status.at("cabinet").at("warnings").as_array()}) {
    for (const boost::json::value& name : *names) {
      places_of.try_emplace(std::string{name.as_string()});
    }
  }

  Checks checks;
  for (const auto& [name, places] : places_of) {
    const bool is_alarm = std::ranges::count(alarms, boost::json::value(name)) > 0;
    const Remedy remedy = remedy_for(name);
    checks.push_back({is_alarm ? Result::failure : remedy.result, name,
                      fmt::format("{}{}{}{}", is_alarm ? "alarm: " : "", name,
                                  places.empty() ? "" : " in pack ", fmt::join(places, ", ")),
                      remedy.mend, "battery"});
  }
  if (checks.empty()) {
    checks.push_back({Result::ok, "conditions", "no warning and no alarm", "", "battery"});
  }
  return checks;
}

}  // namespace cabinetd::cli::doctor
