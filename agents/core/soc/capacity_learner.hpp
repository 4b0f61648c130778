#pragma once

#include <optional>

#include "agents/core/soc/fixed.hpp"

namespace cabinetd::soc {

/// Learns the capacity from the charge counted between two landmarks: moments far apart in SOC at
/// which the SOC was known without the count.
class CapacityLearner {
 public:
  /// A `learnt` capacity that no cell of this design could have is ignored.
  CapacityLearner(Charge design, std::optional<Charge> learnt);

  void count(Fixed counted_pct, Fixed hours);
  /// Whether the capacity has been measured anew.
  bool pass_landmark(Fixed soc_pct, Fixed error_pct);

  [[nodiscard]] Charge capacity() const { return capacity_; }

 private:
  struct Stretch {
    Fixed from_pct;
    Fixed error_pct;  ///< Of the landmark, and of the count since.
    Fixed counted_pct;
  };

  [[nodiscard]] bool plausible(Charge capacity) const;

  Charge design_;
  Charge capacity_;
  Fixed variance_;  ///< Of the capacity, in per cent.
  std::optional<Stretch> stretch_;
};

}  // namespace cabinetd::soc
