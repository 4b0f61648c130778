#include "daemon/cabinet/share_model.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace cabinetd {
namespace {

// All for a pack of size 1.
constexpr double unknown_conductance_deviation = 0.4;
constexpr double conductance_memory_s = 30 * 24 * 3600;
constexpr double bend_deviation = 0.015;
constexpr double least_conductance = 0.05;

constexpr double first_circulating_deviation_a = 1.5;
constexpr double returning_circulating_deviation_a = 10;
constexpr double unknown_circulating_deviation_a = 300;
constexpr double circulating_memory_s = 1800;
constexpr double circulating_drift_at_rest_a = 0.05;  // Per square root of a second.
constexpr double circulating_drift_per_drive = 0.004;
/// On the steep end of their curve packs soon share by capacity. Taken as news of their
/// conductances, that would hide the quickest one.
constexpr double circulating_drift_per_drive_near_empty = 0.02;
constexpr double circulating_drift_per_ampere = 0.05;  // It dies away, and the faster the larger.
constexpr double leap_deviations = 4;

constexpr double square(double value) { return value * value; }

}  // namespace

ShareLine ShareLine::seen_from(double drive_a) const {
  const double bend = square(conductance * bend_deviation);
  return {conductance, circulating_a, conductance_variance + bend, covariance - bend * drive_a,
          circulating_variance + bend * square(drive_a)};
}

ShareLine ShareLine::mirrored() const {
  return {conductance, -circulating_a, conductance_variance, -covariance, circulating_variance};
}

ShareLine ShareLine::scaled(double part) const {
  return {part * conductance, part * circulating_a, part * conductance_variance, part * covariance,
          part * circulating_variance};
}

ShareLine& ShareLine::operator+=(const ShareLine& other) {
  conductance += other.conductance;
  circulating_a += other.circulating_a;
  conductance_variance += other.conductance_variance;
  covariance += other.covariance;
  circulating_variance += other.circulating_variance;
  return *this;
}

ShareFilter::ShareFilter(double size)
    : size_{size},
      line_{.conductance = size,
            .conductance_variance = square(size * unknown_conductance_deviation),
            .circulating_variance = square(size * first_circulating_deviation_a)} {}

void ShareFilter::resume(const ShareLine& line) {
  if (line.conductance >= size_ * least_conductance && line.conductance_variance > 0 &&
      square(line.covariance) <= line.conductance_variance * line.circulating_variance &&
      std::isfinite(line.variance(1) + line.current_a(1))) {
    line_ = line;
  }
}

void ShareFilter::age(Duration elapsed, double drive_a, bool near_empty) {
  const double elapsed_s = in_seconds(elapsed);
  const double conductance_kept = std::exp(-elapsed_s / conductance_memory_s);
  const double circulating_kept = std::exp(-elapsed_s / circulating_memory_s);
  const double drift_per_drive =
      near_empty ? circulating_drift_per_drive_near_empty : circulating_drift_per_drive;
  const double drift_a =
      size_ * (circulating_drift_at_rest_a + drift_per_drive * std::abs(drive_a)) +
      circulating_drift_per_ampere * std::abs(line_.circulating_a);

  line_.conductance = std::lerp(size_, line_.conductance, conductance_kept);
  line_.conductance_variance = std::lerp(square(size_ * unknown_conductance_deviation),
                                         line_.conductance_variance, square(conductance_kept));
  line_.circulating_a *= circulating_kept;
  line_.circulating_variance = std::lerp(square(drift_a) * circulating_memory_s / 2,
                                         line_.circulating_variance, square(circulating_kept));
  line_.covariance *= conductance_kept * circulating_kept;
}

void ShareFilter::correct(double drive_a, double current_a, double measurement_variance) {
  const double surprise_a = current_a - line_.current_a(drive_a);
  // No line explains this, so the pack's own voltage has moved. Taken as news of its conductance,
  // that would spoil the line for hours.
  if (square(surprise_a) >
      square(leap_deviations) * (line_.variance(drive_a) + measurement_variance)) {
    line_ = line_.seen_from(drive_a);
    line_.circulating_variance += square(surprise_a);
  }
  const double surprise_variance = line_.variance(drive_a) + measurement_variance;
  const double conductance_gain =
      (line_.conductance_variance * drive_a + line_.covariance) / surprise_variance;
  const double circulating_gain =
      (line_.covariance * drive_a + line_.circulating_variance) / surprise_variance;

  line_.conductance =
      std::max(line_.conductance + conductance_gain * surprise_a, size_ * least_conductance);
  line_.circulating_a += circulating_gain * surprise_a;
  line_.conductance_variance -= square(conductance_gain) * surprise_variance;
  line_.covariance -= conductance_gain * circulating_gain * surprise_variance;
  line_.circulating_variance -= square(circulating_gain) * surprise_variance;
}

void ShareFilter::doubt_circulating_current() {
  line_.circulating_variance += square(size_ * returning_circulating_deviation_a);
}

void ShareFilter::forget_circulating_current() {
  line_.circulating_variance += square(size_ * unknown_circulating_deviation_a);
}

ShareBound bound_by(const ShareLine& pack, const ShareLine& group, double allowed_a,
                    double deviations) {
  // At a given total, an error in this pack's line is partly taken up by the rest, and theirs by
  // it.
  const double part = pack.conductance / group.conductance;
  const auto doubt_a = [&](double drive_a) {
    const double own = pack.variance(drive_a);
    const double others = group.variance(drive_a) - own;
    return deviations * std::sqrt(std::max(0.0, square(1 - part) * own + square(part) * others));
  };

  double safe_drive_a = group.drive_a(0);
  double unsafe_drive_a = pack.drive_a(allowed_a);
  if (allowed_a <= 0 || unsafe_drive_a <= safe_drive_a) {
    return {};
  }
  constexpr int halvings = 20;
  for (int halving = 0; halving < halvings; ++halving) {
    const double middle_a = std::midpoint(safe_drive_a, unsafe_drive_a);
    (pack.current_a(middle_a) + doubt_a(middle_a) <= allowed_a ? safe_drive_a : unsafe_drive_a) =
        middle_a;
  }
  const double total_a = std::max(0.0, group.current_a(safe_drive_a));
  return {.total_a = total_a,
          .share = total_a > 0 ? pack.current_a(safe_drive_a) / total_a : part,
          .margin = doubt_a(safe_drive_a) / allowed_a};
}

}  // namespace cabinetd
