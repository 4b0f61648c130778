#pragma once

#include <cstddef>
#include <filesystem>
#include <map>
#include <optional>
#include <vector>

namespace cabinetd::sim {

/// Values that have held since the row before.
struct TraceRow {
  double time_s = 0;
  double current_a = 0;
  double voltage_v = 0;
  double temperature_c = 0;
  double ambient_c = 0;
  double mosfet_c = 0;
  std::map<std::size_t, double> single_cells_v;  ///< By the cell's number, from 1.
  std::optional<double> soc_ref_pct;
};

/// Never empty, and in order of time.
using Trace = std::vector<TraceRow>;

/// A trace to replay on a pack of `cells` cells.
Trace read_trace(const std::filesystem::path& path, std::size_t cells);
/// A laboratory run: a trace with a reference SOC in every row, which must agree roughly with
/// the current and `capacity_ah`.
Trace read_run(const std::filesystem::path& path, double capacity_ah);

struct OcvPoint {
  double soc_pct;
  double charge_v;
  double discharge_v;
};

/// At least two points, in rising order of SOC.
using OcvCurve = std::vector<OcvPoint>;

OcvCurve read_ocv(const std::filesystem::path& path);

}  // namespace cabinetd::sim
