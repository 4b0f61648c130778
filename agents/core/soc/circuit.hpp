#pragma once

#include <array>

#include "agents/core/soc/cell_model.hpp"
#include "agents/core/soc/fixed.hpp"

namespace cabinetd::soc {

/// The SOCs that a voltage allows. They may lie beyond 0 and 100 %.
struct SocRange {
  Fixed low_pct;
  Fixed high_pct;

  [[nodiscard]] Fixed middle_pct() const { return (low_pct + high_pct) * 0.5; }
  [[nodiscard]] Fixed reach_pct() const { return (high_pct - low_pct) * 0.5; }
  /// The way from `soc_pct` to the nearest SOC in the range.
  [[nodiscard]] Fixed miss_pct(Fixed soc_pct) const {
    return std::clamp(soc_pct, low_pct, high_pct) - soc_pct;
  }
};

/// What a cell remembers of the current that it has carried.
struct CellHistory {
  Fixed current_c;
  std::array<Fixed, lag_times_s.size()> lagging_currents_c;
  /// Bounds on the hysteresis, from -1 (after discharging) to 1. They meet as charge flows.
  Fixed lowest_branch = -1;
  Fixed highest_branch = 1;
  /// How much current may have flowed before the history began. It fades.
  Fixed unknown_current_c;

  void advance(Fixed seconds, Fixed new_current_c, const CellModel& model);
  [[nodiscard]] Fixed recent_current_c() const { return lagging_currents_c[1]; }
  /// The current that Response::surface_lead multiplies.
  [[nodiscard]] Fixed diffusing_current_c() const;
};

/// A cell model at one moment, solved backwards: from terminal voltage to SOC.
class Circuit {
 public:
  Circuit(const CellModel& model, const CellHistory& history, Temperature temperature,
          Fixed soc_pct);

  /// Allows for `tolerances` times the error that the model may have at this moment, and that
  /// of the voltage itself, `doubt_mv`.
  [[nodiscard]] SocRange socs_at(Fixed terminal_mv, Fixed tolerances, Fixed doubt_mv = 0) const;

 private:
  /// A sum of terms, and how far its true value may lie to either side.
  struct Uncertain {
    Fixed value;
    Fixed below;
    Fixed above;

    /// `term` may be out by a factor of 1 + `error`, and by `unknown` besides.
    void add(Fixed term, Fixed error, Fixed unknown);
    [[nodiscard]] Fixed least(Fixed tolerances) const { return value - below * tolerances; }
    [[nodiscard]] Fixed most(Fixed tolerances) const { return value + above * tolerances; }
  };

  [[nodiscard]] Fixed surface_soc_pct(Fixed rest_mv, Fixed branch) const;

  const CellModel& model_;
  const CellHistory& history_;
  Uncertain drop_mv_;
  Uncertain lead_pct_;
};

}  // namespace cabinetd::soc
