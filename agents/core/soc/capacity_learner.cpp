#include "agents/core/soc/capacity_learner.hpp"

#include <algorithm>

namespace cabinetd::soc {
namespace {

constexpr Fixed rated_variance = 10.0 * 10.0;
constexpr Fixed learnt_variance = 3.0 * 3.0;
constexpr Fixed ageing_variance_per_measurement = 0.5;
constexpr Fixed count_error_pct_per_hour = 0.1;
constexpr Fixed shortest_stretch_pct = 50;
constexpr Fixed most_stretch_error_pct = 15;

}  // namespace

CapacityLearner::CapacityLearner(Charge design, std::optional<Charge> learnt)
    : design_{std::max(design, 1_mAh)},
      capacity_{learnt && plausible(*learnt) ? *learnt : design_},
      variance_{capacity_ == design_ ? rated_variance : learnt_variance} {}

void CapacityLearner::count(Fixed counted_pct, Fixed hours) {
  if (!stretch_) {
    return;
  }
  stretch_->counted_pct += counted_pct;
  stretch_->error_pct += count_error_pct_per_hour * hours;
  if (stretch_->error_pct > most_stretch_error_pct) {
    stretch_.reset();
  }
}

bool CapacityLearner::pass_landmark(Fixed soc_pct, Fixed error_pct) {
  const Stretch fresh{.from_pct = soc_pct, .error_pct = error_pct};
  const Stretch stretch = stretch_.value_or(fresh);
  const Fixed moved_pct = soc_pct - stretch.from_pct;
  if (moved_pct.magnitude() < shortest_stretch_pct) {
    if (error_pct <= stretch.error_pct) {
      stretch_ = fresh;
    }
    return false;
  }
  stretch_ = fresh;

  const Fixed measured = stretch.counted_pct / moved_pct;
  const auto scaled = [&](Fixed factor) {
    return (factor * (capacity_ / 1_mAh)).nearest() * 1_mAh;
  };
  if (!plausible(scaled(measured))) {
    return false;
  }
  const Fixed noise = square((stretch.error_pct + error_pct) * 100 / moved_pct);
  const Fixed gain = variance_ / (variance_ + noise);
  capacity_ = scaled(between(1, measured, gain));
  variance_ = variance_ * (1 - gain) + ageing_variance_per_measurement;
  return true;
}

bool CapacityLearner::plausible(Charge capacity) const {
  return capacity > portion(design_, 40_pct) && capacity <= portion(design_, 130_pct);
}

}  // namespace cabinetd::soc
