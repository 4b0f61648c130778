#pragma once

#include <optional>

#include "protocols/instant.hpp"

namespace cabinetd {

/// Paralleled packs see one busbar voltage. Call its distance from rest the drive, scaled so that
/// an ordinary 100 Ah pack takes one ampere for each unit. Then each pack's current is a straight
/// line,
///
///     current_a = conductance * drive_a + circulating_a,
///
/// and the lines of several packs add up to the line of their group.
struct ShareLine {
  double conductance = 0;
  double circulating_a = 0;

  // How unsure the two are.
  double conductance_variance = 0;
  double covariance = 0;
  double circulating_variance = 0;

  [[nodiscard]] double current_a(double drive_a) const {
    return conductance * drive_a + circulating_a;
  }
  [[nodiscard]] double drive_a(double current) const {
    return (current - circulating_a) / conductance;
  }
  [[nodiscard]] double variance(double drive_a) const {
    return (conductance_variance * drive_a + 2 * covariance) * drive_a + circulating_variance;
  }

  /// Real packs are not quite straight, so the line is less sure the further from `drive_a`.
  [[nodiscard]] ShareLine seen_from(double drive_a) const;
  /// The same line with discharge counted as positive.
  [[nodiscard]] ShareLine mirrored() const;
  /// What it adds to a group that counts on only `part` of it.
  [[nodiscard]] ShareLine scaled(double part) const;
  ShareLine& operator+=(const ShareLine& other);
};

/// A Kalman filter over one pack's line. With no measurement it drifts back to "in proportion to
/// its capacity, give or take a lot", which is the cautious figure.
class ShareFilter {
 public:
  /// `size` is the pack's capacity over 100 Ah.
  explicit ShareFilter(double size);

  /// Takes up a line that was learnt before, unless no filter could have arrived at it.
  void resume(const ShareLine& line);
  /// Lets time pass under a drive: the harder a pack works, the faster its charge parts from the
  /// others'.
  void age(Duration elapsed, double drive_a, bool near_empty = false);
  void correct(double drive_a, double current_a, double measurement_variance);
  /// Renames what was the drive `rest_drive_a` as zero.
  void move_zero(double rest_drive_a) { line_.circulating_a = line_.current_a(rest_drive_a); }
  /// Moves the line to pass through an early reading of a pack that has closed a MOSFET.
  void pass_through(double drive_a, double current_a) {
    line_.circulating_a += current_a - line_.current_a(drive_a);
  }
  /// For a pack that comes back to the busbar at a voltage of its own.
  void doubt_circulating_current();
  /// So that the next correction moves the line, and does not turn it.
  void forget_circulating_current();

  [[nodiscard]] const ShareLine& line() const { return line_; }
  [[nodiscard]] double size() const { return size_; }

 private:
  double size_;
  ShareLine line_;
};

struct ShareBound {
  double total_a = 0;  ///< The most that the group may carry.
  double share = 0;    ///< The pack's expected part of that.
  double margin = 0;   ///< The part of the pack's allowance that is kept back for doubt.
};

/// The largest current of `group` at which `pack`, one of its members, stays within `allowed_a`,
/// with `deviations` standard deviations to spare.
ShareBound bound_by(const ShareLine& pack, const ShareLine& group, double allowed_a,
                    double deviations);

}  // namespace cabinetd
