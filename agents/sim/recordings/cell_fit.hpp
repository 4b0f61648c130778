#pragma once

#include <vector>

#include "agents/sim/recordings/cell_file.hpp"
#include "agents/sim/recordings/recordings.hpp"

namespace cabinetd::sim {

/// The model that best explains the voltage in `runs`. Where they say nothing, the curve stays with
/// `ocv` and the resistances follow the chemistry's preset, and the model claims less accuracy.
/// Throws std::invalid_argument if the measurements contradict each other.
CellFile fit_cell(Chemistry chemistry, Charge capacity, const OcvCurve& ocv,
                  const std::vector<Trace>& runs);

}  // namespace cabinetd::sim
