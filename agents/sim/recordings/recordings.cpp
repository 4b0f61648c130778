#include "agents/sim/recordings/recordings.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <string>
#include <string_view>

#include <fmt/core.h>

#include "agents/sim/recordings/csv_table.hpp"

namespace cabinetd::sim {
namespace {

// Wide enough for a failed sensor, and narrow enough to catch millivolts or a whole pack's voltage.
constexpr CsvTable::Range cell_volts{-10, 10};
constexpr CsvTable::Range amps{-100'000, 100'000};
constexpr CsvTable::Range celsius{-300, 1000};
constexpr CsvTable::Range seconds{-1e10, 1e10};
constexpr double longest_row_s = 366 * 86'400;
constexpr double room_c = 25;

Trace read_rows(CsvTable& table) {
  Trace trace;
  for (const CsvTable::Row& row : table.rows()) {
    const double time_s = table.number(row, "time_s", seconds);
    if (!trace.empty() && time_s < trace.back().time_s) {
      table.reject_row(row, fmt::format("time runs backwards in row {}: time_s is {} after {}",
                                        row.number, time_s, trace.back().time_s));
    }
    if (!trace.empty() && time_s - trace.back().time_s > longest_row_s) {
      table.reject_row(row,
                       fmt::format("row {} comes over a year after the row before", row.number));
    }
    trace.push_back({.time_s = time_s,
                     .current_a = table.number(row, "current_a", amps),
                     .voltage_v = table.number(row, "voltage_v", cell_volts),
                     .temperature_c = table.number(row, "temperature_c", celsius),
                     .ambient_c = table.optional_number(row, "ambient_c", celsius).value_or(room_c),
                     .mosfet_c = table.optional_number(row, "mosfet_c", celsius).value_or(room_c)});
  }
  return trace;
}

std::optional<std::size_t> cell_named_by(std::string_view column) {
  // A header's "Cell 3 V" comes here as cell_3_v.
  const std::string_view prefix = column.starts_with("cell_") ? "cell_" : "cell";
  if (!column.starts_with(prefix)) {
    return std::nullopt;
  }
  std::size_t cell = 0;
  const auto [rest, error] = std::from_chars(column.begin() + prefix.size(), column.end(), cell);
  return error == std::errc{} && std::string_view{rest, column.end()} == "_v" ? std::optional{cell}
                                                                              : std::nullopt;
}

// Catches a reversed current, a wrong capacity and wrong units, any of which would spoil a fit.
void check_count(const CsvTable& table, const Trace& run, double capacity_ah) {
  double counted_pct = 0;
  double travelled_pct = 0;
  for (std::size_t row = 1; row < run.size(); ++row) {
    const double step_pct =
        run[row].current_a * (run[row].time_s - run[row - 1].time_s) / 36 / capacity_ah;
    counted_pct += step_pct;
    travelled_pct += std::abs(step_pct);
  }
  const double moved_pct = *run.back().soc_ref_pct - *run.front().soc_ref_pct;
  if (std::abs(counted_pct - moved_pct) > 5 + 0.3 * travelled_pct) {
    table.reject_header(
        fmt::format("soc_ref_pct moves by {:+.1f} points, but current_a adds up to {:+.1f} % of {} "
                    "Ah. Positive current must charge, and the capacity be this cell's",
                    moved_pct, counted_pct, capacity_ah));
  }
}

}  // namespace

Trace read_trace(const std::filesystem::path& path, std::size_t cells) {
  CsvTable table{path, {"time_s", "current_a", "voltage_v", "temperature_c"}};
  Trace trace = read_rows(table);
  for (const std::string& column : table.columns()) {
    const std::optional<std::size_t> cell = cell_named_by(column);
    if (!cell) {
      continue;
    }
    if (*cell < 1 || *cell > cells) {
      table.reject_header(
          fmt::format("there is a column \"{}\", but the pack has cells 1 to {}", column, cells));
    }
    for (std::size_t row = 0; row < trace.size(); ++row) {
      if (const auto volts = table.optional_number(table.rows()[row], column, cell_volts)) {
        trace[row].single_cells_v[*cell] = *volts;
      }
    }
  }
  return trace;
}

Trace read_run(const std::filesystem::path& path, double capacity_ah) {
  CsvTable table{path, {"time_s", "current_a", "voltage_v", "temperature_c", "soc_ref_pct"}};
  Trace run = read_rows(table);
  for (std::size_t row = 0; row < run.size(); ++row) {
    run[row].soc_ref_pct = table.number(table.rows()[row], "soc_ref_pct", {-20, 120});
  }
  check_count(table, run, capacity_ah);
  return run;
}

OcvCurve read_ocv(const std::filesystem::path& path) {
  constexpr CsvTable::Range rest_volts{0.5, 5};
  constexpr double least_span_pct = 50;
  CsvTable table{path, {"soc_pct", "ocv_charge_v", "ocv_discharge_v"}};
  std::map<double, OcvPoint> points;
  for (const CsvTable::Row& row : table.rows()) {
    const OcvPoint point{table.number(row, "soc_pct", {0, 100}),
                         table.number(row, "ocv_charge_v", rest_volts),
                         table.number(row, "ocv_discharge_v", rest_volts)};
    if (!points.emplace(point.soc_pct, point).second) {
      table.reject_row(row, fmt::format("row {} repeats soc_pct {}", row.number, point.soc_pct));
    }
  }
  OcvCurve curve;
  for (const auto& [soc_pct, point] : points) {
    curve.push_back(point);
  }
  if (curve.back().soc_pct - curve.front().soc_pct < least_span_pct) {
    table.reject_header(
        fmt::format("soc_pct covers only {} to {}. It should run from about 0 to 100",
                    curve.front().soc_pct, curve.back().soc_pct));
  }
  if (curve.back().discharge_v <= curve.front().discharge_v) {
    table.reject_header(
        "the voltage does not rise with soc_pct. Is that column the depth of discharge?");
  }
  return curve;
}

}  // namespace cabinetd::sim
