#include "agents/core/soc/soc_estimator.hpp"

#include <algorithm>

namespace cabinetd::soc {
namespace {

constexpr std::int64_t filter_period_ms = 1000;
constexpr std::int64_t longest_step_ms = 86'400'000;
constexpr std::int64_t ma_ms_per_pct_of_mah = 36'000;

// A voltage this many tolerances away is no error of the model: the SOC is wrong.
constexpr Fixed beyond_doubt = 2;
constexpr Fixed contradiction_s = 120;
constexpr Fixed stored_soc_variance = 3.0 * 3.0;
constexpr Fixed current_before_waking_c = 0.1;

// The model's error changes only as charge moves or time passes, so that a thousand readings in a
// row say little more than one. These make one independent measurement.
constexpr Fixed independent_after_pct = 3;
constexpr Fixed independent_after_s = 3600;
constexpr Fixed settling_s = 900;

constexpr Fixed zero_current_c = 0.0005;
constexpr Fixed rest_current_c = 0.02;
constexpr Fixed landmark_rest_s = 1800;
constexpr Fixed landmark_error_pct = 4;

constexpr Fixed end_zone_pct = 1.5;
constexpr Fixed end_delay_s = 10;
constexpr Fixed most_imbalance_pct = 20;
constexpr Fixed anchor_error_pct = 0.5;
constexpr Fixed lowest_full_point_pct = 75;

CellHistory history_on_waking(Current current, Charge capacity) {
  const Fixed current_c = Fixed::ratio(current / 1_mA, capacity / 1_mAh);
  return {.current_c = current_c,
          .unknown_current_c = current_before_waking_c + current_c.magnitude() * 0.5};
}

SocFilter filter_on_waking(const CellModel& model, const CellHistory& history, const Reading& first,
                           std::optional<Ratio> stored_soc, Fixed full_point_pct) {
  const Fixed stored_pct =
      fraction(std::clamp(stored_soc.value_or(50_pct), 0_pct, 100_pct)) * full_point_pct;
  const Circuit circuit{model, history, first.temperature, stored_pct};
  const Fixed mean_mv = millivolts(first.mean_cell);
  if (stored_soc && circuit.socs_at(mean_mv, beyond_doubt).miss_pct(stored_pct) == 0) {
    return {stored_pct, stored_soc_variance};
  }
  return {std::clamp<Fixed>(circuit.socs_at(mean_mv, 0).middle_pct(), 0, 100),
          square(circuit.socs_at(mean_mv, 1).reach_pct())};
}

}  // namespace

SocEstimator::SocEstimator(const CellModel& model, Charge design_capacity,
                           const StoredState& stored, const Reading& first)
    : model_{&model},
      design_capacity_{std::max(design_capacity, 1_mAh)},
      learner_{design_capacity_, stored.capacity},
      full_point_pct_{std::clamp<Fixed>(percent(stored.full_point.value_or(100_pct)),
                                        lowest_full_point_pct, 100)},
      latest_{first},
      history_{history_on_waking(first.current, learner_.capacity())},
      filter_{filter_on_waking(model, history_, first, stored.soc, full_point_pct_)} {}

void SocEstimator::update(std::chrono::milliseconds elapsed, const Reading& reading) {
  latest_ = reading;
  add(elapsed, reading.current, reading.mean_cell);
}

void SocEstimator::count_only(std::chrono::milliseconds elapsed, Current current) {
  interval_.voltage_missing = true;
  add(elapsed, current, 0_mV);
}

void SocEstimator::mark_full() {
  // A charge that ends well below the top of the curve defines the pack's 100 %. Otherwise the
  // voltage would soon take back what the master has said.
  const Circuit circuit{*model_, history_, latest_.temperature, filter_.soc_pct()};
  const Fixed highest_mv = millivolts(latest_.highest_cell);
  const bool below_top = circuit.socs_at(highest_mv, 1).high_pct < 100 - end_zone_pct;
  full_point_pct_ =
      below_top ? std::max(circuit.socs_at(highest_mv, 0).middle_pct(), lowest_full_point_pct)
                : 100;
  anchor(full_point_pct_);
  interval_ = {};
}

Ratio SocEstimator::soc() const {
  return std::clamp(from_percent((filter_.soc_pct() + interval_pct()) * 100 / full_point_pct_),
                    0_pct, 100_pct);
}

Charge SocEstimator::full_capacity() const {
  return portion(learner_.capacity(), from_percent(full_point_pct_));
}

Ratio SocEstimator::soh() const {
  return std::min(ratio_of(learner_.capacity(), design_capacity_), 100_pct);
}

StoredState SocEstimator::state_to_store() const {
  return {
      .soc = soc(), .capacity = learner_.capacity(), .full_point = from_percent(full_point_pct_)};
}

void SocEstimator::add(std::chrono::milliseconds elapsed, Current current, Voltage mean_cell) {
  const std::int64_t ms = std::clamp<std::int64_t>(elapsed.count(), 0, longest_step_ms);
  interval_.ms += ms;
  interval_.ma_ms += ms * (current / 1_mA);
  interval_.mv_ms += ms * (mean_cell / 1_mV);
  if (interval_.ms >= filter_period_ms) {
    step();
    interval_ = {};
  }
}

Fixed SocEstimator::interval_pct() const {
  return Fixed::ratio(interval_.ma_ms, ma_ms_per_pct_of_mah * (learner_.capacity() / 1_mAh));
}

void SocEstimator::step() {
  const Fixed seconds = Fixed::ratio(interval_.ms, 1000);
  const Fixed counted_pct = std::clamp<Fixed>(interval_pct(), -200, 200);
  const Fixed measured_c = counted_pct * 36 / seconds;
  // A sensor that reads zero shows no offset, so an idle pack neither drifts nor grows unsure.
  const bool idle = measured_c.magnitude() < zero_current_c;
  const Fixed hours = idle ? 0 : seconds / 3600;
  const Fixed current_c = idle ? 0 : measured_c - filter_.offset_pct_per_hour() / 100;

  filter_.predict(counted_pct, hours);
  learner_.count(counted_pct, hours);
  history_.advance(seconds, current_c, model_->hysteresis_width);
  awake_s_ = std::min(awake_s_ + seconds, settling_s);
  rested_s_ =
      measured_c.magnitude() < rest_current_c ? std::min(rested_s_ + seconds, landmark_rest_s) : 0;
  if (!interval_.voltage_missing) {
    weigh_voltage(Fixed::ratio(interval_.mv_ms, interval_.ms), counted_pct, seconds);
  }
}

void SocEstimator::weigh_voltage(Fixed mean_mv, Fixed counted_pct, Fixed seconds) {
  const Fixed soc_pct = filter_.soc_pct();
  const Circuit circuit{*model_, history_, latest_.temperature, soc_pct};
  const SocRange likely = circuit.socs_at(mean_mv, 1);
  const SocRange possible = circuit.socs_at(mean_mv, beyond_doubt);

  // The first cell to reach an end ends the pack, unless it is so far from the rest as to be a
  // fault.
  const bool empty = possible.low_pct < most_imbalance_pct &&
                     circuit.socs_at(millivolts(latest_.lowest_cell), 1).high_pct < end_zone_pct;
  const bool full =
      possible.high_pct > 100 - most_imbalance_pct &&
      circuit.socs_at(millivolts(latest_.highest_cell), 1).low_pct > 100 - end_zone_pct;
  at_an_end_s_ = empty || full ? std::min(at_an_end_s_ + seconds, end_delay_s) : 0;
  if (at_an_end_s_ == end_delay_s) {
    anchor(full ? 100 : 0);
    return;
  }

  const bool contradicted = possible.miss_pct(soc_pct) != 0;
  contradicted_s_ =
      std::clamp<Fixed>(contradicted_s_ + (contradicted ? seconds : -seconds), 0, contradiction_s);
  if (contradicted_s_ == contradiction_s) {
    filter_.doubt(likely.miss_pct(soc_pct));
  }

  const Fixed weight =
      counted_pct.magnitude() / independent_after_pct +
      seconds / (awake_s_ < settling_s || contradicted_s_ == contradiction_s ? contradiction_s
                                                                             : independent_after_s);
  filter_.correct(likely.miss_pct(soc_pct), square(likely.reach_pct()), std::min<Fixed>(weight, 1));

  if (rested_s_ == landmark_rest_s && likely.reach_pct() < landmark_error_pct) {
    pass_landmark(likely.middle_pct(), likely.reach_pct());
  }
}

void SocEstimator::anchor(Fixed soc_pct) {
  // First as a measurement, which tells the filter how the count drifts; then as a fact.
  filter_.doubt((soc_pct - filter_.soc_pct()) * 0.5);
  filter_.correct(soc_pct - filter_.soc_pct(), square(anchor_error_pct), 1);
  filter_.restart_at(soc_pct, square(anchor_error_pct));
  pass_landmark(soc_pct, anchor_error_pct);
}

void SocEstimator::pass_landmark(Fixed soc_pct, Fixed error_pct) {
  if (learner_.pass_landmark(soc_pct, error_pct)) {
    filter_.forget_scale_error();
  }
}

}  // namespace cabinetd::soc
