#pragma once

#include <optional>
#include <string>
#include <vector>

#include "agents/core/profile.hpp"
#include "agents/sim/recordings/cell_file.hpp"
#include "agents/sim/recordings/recordings.hpp"
#include "protocols/base/conditions.hpp"

namespace cabinetd::sim {

/// What the firmware says at the end of a row.
struct ReplayRow {
  double time_s;
  std::optional<Ratio> soc;  ///< Unknown until the first sound reading.
  bool charge_enabled;
  bool discharge_enabled;
  ConditionSet warnings;
  ConditionSet protections;
};

/// Runs one firmware over `trace` in simulated time. It wakes on the first row.
std::vector<ReplayRow> replay(const firmware::Profile& board, const std::optional<CellFile>& cell,
                              std::optional<Ratio> stored_soc, const Trace& trace);

std::string format_csv(const std::vector<ReplayRow>& rows);

}  // namespace cabinetd::sim
