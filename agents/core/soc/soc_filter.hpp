#pragma once

#include <array>
#include <cstddef>

#include "agents/core/soc/fixed.hpp"

namespace cabinetd::soc {

/// A Kalman filter over the SOC and the two errors that make a count drift: the current sensor's
/// offset, and an error of scale in its gain or in the capacity.
class SocFilter {
 public:
  SocFilter(Fixed soc_pct, Fixed variance);

  /// Moves on by a count that took `hours`.
  void predict(Fixed counted_pct, Fixed hours);
  /// Takes a measurement that lies `miss_pct` from the estimate. `weight`, up to 1, is how much of
  /// an independent measurement it is.
  void correct(Fixed miss_pct, Fixed variance, Fixed weight);
  void correct_offset(Fixed measured_pct_per_hour, Fixed variance);
  /// Before a restart: puts as much of `miss_pct` down to drift as drift can explain.
  void learn_drift(Fixed miss_pct, Fixed variance);
  void restart_at(Fixed soc_pct, Fixed variance);
  /// For when the capacity has been corrected, which the scale error had been standing in for.
  void forget_scale_error();

  [[nodiscard]] Fixed soc_pct() const { return state_[soc]; }

  [[nodiscard]] Fixed offset_pct_per_hour() const { return state_[offset]; }

 private:
  enum Index : std::size_t { soc, offset, scale_error, size };
  using Vector = std::array<Fixed, size>;

  void measure(Index index, Fixed miss, Fixed variance, Fixed weight);
  void reset(Index index, Fixed value, Fixed variance);
  void limit();

  Vector state_;
  std::array<Vector, size> covariance_;
};

}  // namespace cabinetd::soc
