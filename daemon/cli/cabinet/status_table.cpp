#include "daemon/cli/cabinet/status_table.hpp"

#include <algorithm>
#include <vector>

#include <boost/json/value.hpp>
#include <fmt/format.h>

#include "daemon/cli/cabinet/shown.hpp"

namespace cabinetd::cli {
namespace {

namespace json = boost::json;
using shown::number;
using shown::range_of;
using shown::text;
using Words = std::vector<std::string>;

Words words_of(const json::value& names) {
  Words words;
  std::ranges::transform(names.as_array(), std::back_inserter(words), text);
  return words;
}

std::string list(const Words& words, const char* if_none) {
  return words.empty() ? if_none : fmt::format("{}", fmt::join(words, ", "));
}

std::string cell_at(const json::value& cell) {
  return fmt::format("{} V (pack {}:{}, cell {})", number(cell.at("voltage_v"), 3),
                     number(cell.at("bus")), number(cell.at("address")), number(cell.at("cell")));
}

std::string limit_line(const json::value& limits, const std::string& direction) {
  return fmt::format("{} A ({}), to {} V", number(limits.at(direction + "_current_a"), 1),
                     text(limits.at(direction + "_reason")),
                     number(limits.at(direction + "_voltage_v"), 1));
}

std::string inverter_line(const json::value& inverter) {
  Words state{inverter.at("connected").as_bool() ? "connected" : "not connected",
              inverter.at("heard").as_bool() ? "heard" : "not heard"};
  std::ranges::copy(words_of(inverter.at("warnings")), std::back_inserter(state));
  const json::value& protocol = inverter.at("protocol");
  return fmt::format("{} ({}) on {}: {}", text(inverter.at("brand")),
                     protocol.is_null() ? "undecided" : text(protocol), text(inverter.at("device")),
                     list(state, ""));
}

std::string summary(const json::value& status) {
  const json::value& cabinet = status.at("cabinet");
  std::string lines;
  const auto add = [&](const char* label, const std::string& line) {
    lines += fmt::format("{:<10} {}\n", label, line);
  };

  add("Packs",
      fmt::format("{} of {} online{}", number(cabinet.at("packs_online")),
                  number(cabinet.at("packs_known")),
                  cabinet.at("serving").as_bool() ? "" : "; nothing is sent to the inverter yet"));
  if (!cabinet.at("voltage_v").is_null()) {
    add("Battery",
        fmt::format("{} %, {} V, {} A, {} of {} Ah, SOH {} %, {}", number(cabinet.at("soc_pct"), 1),
                    number(cabinet.at("voltage_v"), 2), number(cabinet.at("current_a"), 1),
                    number(cabinet.at("remaining_ah")), number(cabinet.at("full_ah")),
                    number(cabinet.at("soh_pct")), text(cabinet.at("charge_stage"))));
    add("Cells", fmt::format("{} to {}, {} to {} °C", cell_at(cabinet.at("lowest_cell")),
                             cell_at(cabinet.at("highest_cell")),
                             number(cabinet.at("lowest_temperature").at("temperature_c")),
                             number(cabinet.at("highest_temperature").at("temperature_c"))));
  }
  add("Charge", limit_line(cabinet.at("limits"), "charge"));
  add("Discharge", limit_line(cabinet.at("limits"), "discharge"));
  add("Alarms", list(words_of(cabinet.at("alarms")), "none"));
  add("Warnings", list(words_of(cabinet.at("warnings")), "none"));
  for (const json::value& inverter : status.at("inverters").as_array()) {
    add("Inverter", inverter_line(inverter));
  }
  return lines;
}

std::string state_of(const json::value& pack) {
  Words state;
  for (const std::string& protection : words_of(pack.at("protections"))) {
    state.push_back("tripped: " + protection);
  }
  for (const std::string direction : {"charge", "discharge"}) {
    if (pack.at(direction + "_enabled") == false) {
      state.push_back("no " + direction);
    }
  }
  Words warnings = words_of(pack.at("warnings"));
  std::erase(warnings, "pack_isolated");  // Said just above.
  std::ranges::copy(warnings, std::back_inserter(state));
  if (!pack.at("problem").is_null()) {
    state.push_back(text(pack.at("problem")));
  }
  return list(state, pack.at("online").as_bool() ? "ok" : "not yet read");
}

}  // namespace

std::string status_table(const json::value& status) {
  constexpr const char* row = "{:>5}  {:<24}  {:>6}  {:>7}  {:>5}  {:>10}  {:>8}  {}\n";
  std::string table = summary(status) + '\n' +
                      fmt::format(row, "Pack", "ID", "V", "A", "SOC %", "Cells mV", "°C", "State");
  for (const json::value& pack : status.at("packs").as_array()) {
    table += fmt::format(row, number(pack.at("bus")) + ':' + number(pack.at("address")),
                         text(pack.at("id")), number(pack.at("voltage_v"), 2),
                         number(pack.at("current_a"), 1), number(pack.at("soc_pct"), 1),
                         range_of(pack.at("cells_mv")), range_of(pack.at("temperatures_c")),
                         state_of(pack));
  }
  for (const json::value& pack : status.at("unknown_packs").as_array()) {
    table += fmt::format(row, number(pack.at("bus")) + ":?", text(pack.at("id")), shown::unknown,
                         shown::unknown, shown::unknown, shown::unknown, shown::unknown,
                         text(pack.at("cause")));
  }
  return table;
}

}  // namespace cabinetd::cli
