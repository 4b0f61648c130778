#include <algorithm>
#include <array>
#include <stdexcept>

#include <boost/json/value.hpp>
#include <fmt/core.h>

#include "daemon/cli/cabinet/shown.hpp"
#include "daemon/cli/history/commands.hpp"
#include "daemon/cli/packs/terminal.hpp"
#include "daemon/http/client.hpp"

namespace cabinetd::cli {
namespace {

namespace json = boost::json;

/// Of what swings, the extremes tell more than the mean. A limit shows its lowest.
struct SampleColumn {
  const char* series;
  const char* heading;
  int decimals;
  const char* part;  ///< Null for both extremes.
};

constexpr auto sample_columns = std::to_array<SampleColumn>({
    {"soc_pct", "SOC %", 1, "mean"},
    {"voltage_v", "V", 2, "mean"},
    {"current_a", "A", 1, "mean"},
    {"current_a", "A range", 1, nullptr},
    {"power_w", "W", 0, "mean"},
    {"cell_mv", "Mean mV", 0, "mean"},
    {"cell_mv", "mV range", 0, nullptr},
    {"temperature_c", "°C range", 0, nullptr},
    {"charge_limit_a", "Charge limit", 0, "min"},
    {"discharge_limit_a", "Discharge limit", 0, "min"},
});

void print_samples(const json::value& chart) {
  const json::array& times = chart.at("time_s").as_array();
  std::vector<Row> rows{{"From"}};
  for (const json::value& time : times) {
    rows.push_back({shown::local_time(time.to_number<std::int64_t>())});
  }
  for (const SampleColumn& column : sample_columns) {
    const json::value* series = chart.at("series").as_object().if_contains(column.series);
    if (series == nullptr) {
      continue;
    }
    rows.front().emplace_back(column.heading);
    for (std::size_t index = 0; index < times.size(); ++index) {
      const auto part = [&](const char* name) {
        return shown::number(series->at(name).at(index), column.decimals);
      };
      const bool is_range = column.part == nullptr && !series->at("min").at(index).is_null();
      rows[index + 1].push_back(is_range ? part("min") + ".." + part("max")
                                         : part(column.part != nullptr ? column.part : "min"));
    }
  }
  print_table(rows);
}

void print_energy(const json::value& energy) {
  const auto row_for = [](const std::string& label, const json::value& amounts) -> Row {
    return {label, shown::number(amounts.at("charged_kwh"), 2),
            shown::number(amounts.at("discharged_kwh"), 2)};
  };
  std::vector<Row> rows{{"Day", "Charged kWh", "Discharged kWh"}};
  for (const json::value& day : energy.at("days").as_array()) {
    rows.push_back(row_for(shown::text(day.at("date")), day));
  }
  rows.push_back(row_for("All time", energy));
  print_table(rows);
}

void print_findings(const json::value& reply) {
  const json::array& findings = reply.at("findings").as_array();
  if (findings.empty()) {
    fmt::print("There is no early warning.\n");
  }
  for (const json::value& finding : findings) {
    const json::value& evidence = finding.at("evidence");
    const char* unit = evidence.at("unit") == "pct" ? "%" : "mV";
    fmt::print("{}\n  Before: {} {}. Now: {} {}.\n", shown::text(finding.at("text")),
               shown::number(evidence.at("before"), 1), unit, shown::number(evidence.at("now"), 1),
               unit);
    const json::array& dates = evidence.at("date").as_array();
    for (std::size_t index = 0; index < dates.size(); ++index) {
      fmt::print("  {}  {:>7} {}\n", shown::text(dates[index]),
                 shown::number(evidence.at("values").at(index), 1), unit);
    }
  }
}

std::string chart_target(const HistoryArguments& given) {
  Selection selection = given.selection;
  if (!selection.since && selection.until) {
    throw std::invalid_argument{"--until needs --since"};
  }
  selection.since = selection.since.value_or("24h");
  return fmt::format("/api/v1/history?points={}{}{}", given.points, selection.query(),
                     given.cell ? fmt::format("&cell={}", *given.cell) : "");
}

}  // namespace

void show_history(const std::filesystem::path& config_file, const HistoryArguments& given) {
  const DaemonClient daemon{config_file};
  const auto show = [&](const std::string& target, void (*print)(const json::value&)) {
    (given.json ? shown::print_json : print)(shown::parse(daemon.get(target)));
  };
  if (given.energy) {
    show(fmt::format("/api/v1/energy?days={}", given.days), print_energy);
  } else if (given.findings) {
    show("/api/v1/findings", print_findings);
  } else {
    show(chart_target(given), print_samples);
  }
}

}  // namespace cabinetd::cli
