#include "agents/core/soc/soc_filter.hpp"

#include <algorithm>

namespace cabinetd::soc {
namespace {

// The SOC is in points, the offset in points an hour (per cent of C), the scale error in per cent.
constexpr Fixed offset_variance = 0.4 * 0.4;
constexpr Fixed scale_variance = 3.0 * 3.0;
constexpr Fixed soc_variance_per_point = 0.002;
constexpr Fixed offset_variance_per_hour = 0.0002;
constexpr Fixed scale_variance_per_point = 0.002;

constexpr Fixed doubtful_offset_fades_h = 3;

constexpr Fixed most_soc_variance = 50.0 * 50.0;
constexpr Fixed most_overrun_pct = 15;
constexpr Fixed most_offset = 1;
constexpr Fixed most_scale_error = 25;

}  // namespace

SocFilter::SocFilter(Fixed soc_pct, Fixed variance)
    : state_{soc_pct, 0, 0},
      covariance_{{{variance, 0, 0}, {0, offset_variance, 0}, {0, 0, scale_variance}}} {}

void SocFilter::predict(Fixed counted_pct, Fixed hours) {
  // Only the SOC's row of the transition matrix differs from the identity.
  const auto moved = [&](const Vector& vector) {
    return vector[soc] - vector[offset] * hours + vector[scale_error] * counted_pct / 100;
  };
  state_[soc] = moved(state_) + counted_pct;
  const Vector row{moved(covariance_[soc]), moved(covariance_[offset]),
                   moved(covariance_[scale_error])};
  covariance_[soc] = {moved(row), row[offset], row[scale_error]};
  covariance_[offset][soc] = row[offset];
  covariance_[scale_error][soc] = row[scale_error];

  // Most sensors are good, and an offset learnt from the model's error would make the SOC wander.
  if (square(state_[offset]) < covariance_[offset][offset]) {
    state_[offset] = state_[offset] / (1 + hours / doubtful_offset_fades_h);
  }

  covariance_[soc][soc] += soc_variance_per_point * counted_pct.magnitude();
  if (covariance_[offset][offset] < offset_variance) {
    covariance_[offset][offset] += offset_variance_per_hour * hours;
  }
  if (covariance_[scale_error][scale_error] < scale_variance) {
    covariance_[scale_error][scale_error] += scale_variance_per_point * counted_pct.magnitude();
  }
  limit();
}

void SocFilter::correct(Fixed miss_pct, Fixed variance, Fixed weight) {
  measure(soc, miss_pct, variance, weight);
}

void SocFilter::correct_offset(Fixed measured_pct_per_hour, Fixed variance) {
  measure(offset, measured_pct_per_hour - state_[offset], variance, 1);
}

void SocFilter::measure(Index index, Fixed miss, Fixed variance, Fixed weight) {
  const Vector row = covariance_[index];
  const Fixed spread = row[index] * weight + variance;
  for (std::size_t i = 0; i < size; ++i) {
    const Fixed gain = row[i] * weight / spread;
    state_[i] += gain * miss;
    for (std::size_t j = i; j < size; ++j) {
      covariance_[i][j] -= gain * row[j];
      covariance_[j][i] = covariance_[i][j];
    }
  }
  limit();
}

void SocFilter::learn_drift(Fixed miss_pct, Fixed variance) {
  covariance_[soc][soc] = std::max(covariance_[soc][soc], square(miss_pct * 0.5));
  measure(soc, miss_pct, variance, 1);
}

void SocFilter::restart_at(Fixed soc_pct, Fixed variance) { reset(soc, soc_pct, variance); }

void SocFilter::forget_scale_error() { reset(scale_error, 0, scale_variance); }

void SocFilter::reset(Index index, Fixed value, Fixed variance) {
  state_[index] = value;
  for (std::size_t i = 0; i < size; ++i) {
    covariance_[index][i] = covariance_[i][index] = i == index ? variance : 0;
  }
}

void SocFilter::limit() {
  state_[soc] = std::clamp(state_[soc], -most_overrun_pct, 100 + most_overrun_pct);
  state_[offset] = std::clamp(state_[offset], -most_offset, most_offset);
  state_[scale_error] = std::clamp(state_[scale_error], -most_scale_error, most_scale_error);
  if (covariance_[soc][soc] > most_soc_variance) {
    // Scaling a row and its column alike keeps the matrix a covariance.
    for (std::size_t i = 0; i < size; ++i) {
      covariance_[soc][i] = covariance_[soc][i] * 0.9;
      covariance_[i][soc] = covariance_[i][soc] * 0.9;
    }
  }
}

}  // namespace cabinetd::soc
