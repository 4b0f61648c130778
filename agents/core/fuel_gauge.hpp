#pragma once

#include <cstdint>
#include <optional>

#include "agents/core/soc/soc_estimator.hpp"
#include "agents/core/status.hpp"
#include "agents/core/store.hpp"

namespace cabinetd::firmware {

/// Feeds the SOC estimator, counts cycles, and keeps both in the store.
class FuelGauge {
 public:
  FuelGauge(Hardware& hardware, const Parameters& parameters, const soc::CellModel& model);

  Gauge update(const Status& status, bool mark_full, Millis elapsed);
  /// Stores the SOC. The next update() checks it against the voltage, as after a power cut.
  void sleep();
  /// The next update() checks it against the voltage.
  void set_soc(Ratio soc);
  void set_cycles(std::uint16_t cycles);
  /// After a change of the parameter: forgets the capacity that it has learnt.
  void take_new_capacity();
  [[nodiscard]] bool store_failed() const { return record_.failed(); }

 private:
  void count_cycles(const Readings& readings, Millis elapsed);
  void save();

  const Parameters& parameters_;
  const soc::CellModel& model_;
  GaugeRecord record_;
  StoredGauge stored_;
  std::optional<soc::SocEstimator> estimator_;  ///< From the first sound reading on.
  std::int64_t uncounted_ma_ms_ = 0;
};

}  // namespace cabinetd::firmware
