#pragma once

#include <optional>

#include "protocols/base/chemistry.hpp"

namespace cabinetd::sim {

/// The voltage at rest. `soc` runs from 0 to 1, and past either end the curve goes on steeply.
double open_circuit_v(Chemistry chemistry, double soc);

/// How much of what a cell can hold its rating uses. The top of LTO's curve lies beyond the alarm
/// levels of storage boards.
double full_point(Chemistry chemistry);

/// That of a healthy storage cell at 25 °C.
double usual_resistance_ohm(Chemistry chemistry, double capacity_ah);

/// A voltage source, a resistance and one RC term.
struct Cell {
  double capacity_ah = 0;
  double resistance_ohm = 0;  ///< At 25 °C.
  double soc = 0;
  double polarisation_v = 0;       ///< Across the RC term.
  std::optional<double> forced_v;  ///< What the firmware reads instead of the truth.
};

}  // namespace cabinetd::sim
