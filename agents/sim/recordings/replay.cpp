#include "agents/sim/recordings/replay.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>

#include <fmt/core.h>

#include "agents/ports/host/host_pack.hpp"

namespace cabinetd::sim {
namespace {

using namespace std::chrono_literals;
using std::chrono::milliseconds;

void give(firmware::HostPack& pack, const TraceRow& row) {
  std::vector<Voltage> cells(pack.parameters.cells, (1_V).times(row.voltage_v));
  for (const auto& [cell, volts] : row.single_cells_v) {
    cells.at(cell - 1) = (1_V).times(volts);
  }
  pack.give({.cells = cells,
             .current = (1_A).times(row.current_a),
             .cell_temperature = (1_degC).times(row.temperature_c),
             .ambient_temperature = (1_degC).times(row.ambient_c),
             .mosfet_temperature = (1_degC).times(row.mosfet_c)});
}

// Short delays all start when a value changes, so steps may grow as a row gets older.
void hold(firmware::HostPack& pack, milliseconds length) {
  for (milliseconds held = 0ms; held < length;) {
    const milliseconds usual = held < 100ms ? 10ms : held < 1h ? 100ms : 10'000ms;
    const milliseconds step = std::min(usual, length - held);
    pack.advance(firmware::Millis{step});
    held += step;
  }
}

std::string joined(ConditionSet conditions) {
  std::string names;
  for (const Condition condition : conditions) {
    names += names.empty() ? "" : "|";
    names += name_of(condition);
  }
  return names;
}

}  // namespace

std::vector<ReplayRow> replay(const firmware::Profile& board, const std::optional<CellFile>& cell,
                              std::optional<Ratio> stored_soc, const Trace& trace) {
  firmware::HostPack pack{board};
  pack.expect_given_measurements();
  if (cell) {
    pack.parameters.capacity = cell->capacity;
    pack.cell_model = cell->model;
  }
  if (stored_soc) {
    pack.store_soc(*stored_soc, 100_pct, pack.cell_model.full_point);
  }
  give(pack, trace.front());
  pack.power_on();

  std::vector<ReplayRow> rows;
  milliseconds now = 0ms;
  for (const TraceRow& row : trace) {
    const milliseconds end{std::llround((row.time_s - trace.front().time_s) * 1000)};
    give(pack, row);
    hold(pack, end - now);
    now = end;
    const firmware::Status& status = pack.status();
    rows.push_back({.time_s = row.time_s,
                    .soc = status.gauge.known ? std::optional{status.gauge.soc} : std::nullopt,
                    .charge_enabled = status.enabled(Direction::charge),
                    .discharge_enabled = status.enabled(Direction::discharge),
                    .warnings = status.verdict.warnings,
                    .protections = status.verdict.protections});
  }
  return rows;
}

std::string format_csv(const std::vector<ReplayRow>& rows) {
  std::string text = "time_s,soc_pct,charge_enabled,discharge_enabled,warnings,protections\n";
  for (const ReplayRow& row : rows) {
    text +=
        fmt::format("{},{},{:d},{:d},{},{}\n", row.time_s,
                    row.soc ? fmt::format("{:.2f}", row.soc->in(1_pct)) : "", row.charge_enabled,
                    row.discharge_enabled, joined(row.warnings), joined(row.protections));
  }
  return text;
}

}  // namespace cabinetd::sim
