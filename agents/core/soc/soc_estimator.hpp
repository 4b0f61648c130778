#pragma once

#include <chrono>
#include <cstdint>
#include <optional>

#include "agents/core/soc/capacity_learner.hpp"
#include "agents/core/soc/cell_model.hpp"
#include "agents/core/soc/circuit.hpp"
#include "agents/core/soc/rest_watcher.hpp"
#include "agents/core/soc/soc_filter.hpp"
#include "protocols/base/units.hpp"

namespace cabinetd::soc {

struct Reading {
  Current current;
  Voltage mean_cell;
  Voltage lowest_cell;
  Voltage highest_cell;
  Temperature temperature;
};

/// What to keep across sleep and power cuts. Store all three; any may be missing on waking.
struct StoredState {
  std::optional<Ratio> soc;
  std::optional<Charge> capacity;
  /// Where on the cell's curve the master ends a charge. The pack calls that 100 %.
  std::optional<Ratio> full_point;

  constexpr bool operator==(const StoredState&) const = default;
};

/// A pack's state of charge and of health. docs/soc.md explains the method.
class SocEstimator {
 public:
  /// Wakes on the first sound reading, and checks the stored SOC against it. `model` must outlive
  /// the estimator.
  SocEstimator(const CellModel& model, Charge design_capacity, const StoredState& stored,
               const Reading& first);

  /// `reading` has held for `elapsed`, which may be anything from a millisecond to hours.
  void update(std::chrono::milliseconds elapsed, const Reading& reading);
  /// In place of update() while the cell voltages cannot be trusted.
  void count_only(std::chrono::milliseconds elapsed, Current current);
  /// The master has ended a charge. It may say so again and again.
  void mark_full();

  [[nodiscard]] Ratio soc() const;
  [[nodiscard]] Charge remaining() const { return portion(full_capacity(), soc()); }
  [[nodiscard]] Charge full_capacity() const;
  /// The learnt capacity against the design capacity, at most 100 %.
  [[nodiscard]] Ratio soh() const;
  [[nodiscard]] StoredState state_to_store() const;

 private:
  /// Sums since the filter last ran.
  struct Interval {
    std::int64_t ms = 0;
    std::int64_t ma_ms = 0;
    std::int64_t mv_ms = 0;
    bool voltage_missing = false;
  };

  void add(std::chrono::milliseconds elapsed, Current current, Voltage mean_cell);
  void step();
  void weigh_voltage(Fixed mean_mv, Fixed counted_pct, Fixed seconds);
  bool anchor_at_an_end(const Circuit& circuit, Fixed seconds);
  void search_from(Fixed soc_pct, SocRange likely);
  void anchor(Fixed soc_pct, Fixed error_pct);
  void pass_landmark(Fixed soc_pct, Fixed error_pct);
  [[nodiscard]] Fixed interval_pct() const;

  const CellModel* model_;
  Charge design_capacity_;
  CapacityLearner learner_;
  Fixed full_point_pct_;
  Reading latest_;
  CellHistory history_;
  SocFilter filter_;
  RestWatcher rest_watcher_;
  Interval interval_;
  Fixed searching_s_;  ///< While this runs down, the voltage leads and the count follows.
  Fixed rested_s_;
  Fixed at_an_end_s_;
  Fixed contradicted_s_;
};

}  // namespace cabinetd::soc
