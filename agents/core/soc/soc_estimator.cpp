#include "agents/core/soc/soc_estimator.hpp"

#include <algorithm>

namespace cabinetd::soc {
namespace {

constexpr std::int64_t filter_period_ms = 1000;
constexpr std::int64_t longest_step_ms = 86'400'000;
constexpr std::int64_t ma_ms_per_pct_of_mah = 36'000;

constexpr Fixed stored_soc_variance = 3.0 * 3.0;
constexpr Fixed current_before_waking_c = 0.1;

// A voltage this many tolerances away, for this long, is no error of the model: the SOC is wrong.
constexpr Fixed beyond_doubt = 1.6;
constexpr Fixed contradiction_s = 60;
constexpr Fixed search_s = 900;

// The model's error changes only as charge moves or time passes, so that a thousand readings in a
// row say little more than one. Each of these makes one independent measurement.
constexpr Fixed independent_after_pct = 3;
constexpr Fixed independent_after_s = 3600;
constexpr Fixed independent_in_search_s = 120;
// Where the voltage leaves this much open to either side, the curve counts as flat.
constexpr Fixed flat_reach_pct = 10;

constexpr Fixed zero_current_c = 0.0005;
constexpr Fixed rest_current_c = 0.02;
constexpr Fixed rest_offset_variance = 0.3 * 0.3;
constexpr Fixed landmark_rest_s = 1800;
constexpr Fixed landmark_error_pct = 4;

constexpr Fixed empty_below_pct = 1.5;
constexpr Fixed full_above_pct = 99.5;
constexpr Fixed end_doubt_pct = 5;
constexpr Fixed end_delay_s = 10;
constexpr Fixed most_imbalance_pct = 20;
constexpr Fixed anchor_error_pct = 0.5;
constexpr Fixed lowest_full_point_pct = 75;

// One faulty cell among four or more moves the mean by less than this.
Fixed doubt_mv(const Reading& reading) {
  return millivolts((reading.highest_cell - reading.lowest_cell).magnitude() / 3);
}

CellHistory history_on_waking(Current current, Charge capacity) {
  const Fixed current_c = Fixed::ratio(current / 1_mA, capacity / 1_mAh);
  return {.current_c = current_c,
          .unknown_current_c = current_before_waking_c + current_c.magnitude() * 0.5};
}

}  // namespace

SocEstimator::SocEstimator(const CellModel& model, Charge design_capacity,
                           const StoredState& stored, const Reading& first)
    : model_{&model},
      design_capacity_{
          std::max(portion(design_capacity, ratio_of(100_pct, model.full_point)), 1_mAh)},
      learner_{design_capacity_, stored.capacity},
      full_point_pct_{std::clamp<Fixed>(percent(stored.full_point.value_or(model.full_point)),
                                        lowest_full_point_pct, 100)},
      latest_{first},
      history_{history_on_waking(first.current, learner_.capacity())},
      filter_{fraction(std::clamp(stored.soc.value_or(50_pct), 0_pct, 100_pct)) * full_point_pct_,
              stored_soc_variance} {
  const Circuit circuit{model, history_, first.temperature, filter_.soc_pct()};
  const Fixed mean_mv = millivolts(first.mean_cell);
  if (!stored.soc ||
      circuit.socs_at(mean_mv, beyond_doubt, doubt_mv(first)).miss_pct(filter_.soc_pct()) != 0) {
    search_from(circuit.socs_at(mean_mv, 0).middle_pct(),
                circuit.socs_at(mean_mv, 1, doubt_mv(first)));
    // No later reading under load will be better than this one at rest.
    searching_s_ = history_.current_c.magnitude() < rest_current_c ? 0 : search_s;
  }
}

void SocEstimator::update(std::chrono::milliseconds elapsed, const Reading& reading) {
  latest_ = reading;
  add(elapsed, reading.current, reading.mean_cell);
}

void SocEstimator::count_only(std::chrono::milliseconds elapsed, Current current) {
  interval_.voltage_missing = true;
  add(elapsed, current, 0_mV);
}

void SocEstimator::mark_full() {
  // A charge that clearly ends below the top of the curve defines the pack's 100 %. Otherwise the
  // voltage would soon take back what the master has said.
  const Circuit circuit{*model_, history_, latest_.temperature, filter_.soc_pct()};
  const Fixed highest_mv = millivolts(latest_.highest_cell);
  const SocRange likely = circuit.socs_at(highest_mv, 1);
  if (likely.high_pct < full_above_pct - 1 && likely.high_pct > lowest_full_point_pct &&
      likely.reach_pct() < flat_reach_pct) {
    full_point_pct_ = std::max(circuit.socs_at(highest_mv, 0).middle_pct(), lowest_full_point_pct);
    anchor(full_point_pct_, likely.reach_pct());
  } else {
    full_point_pct_ = likely.high_pct < full_above_pct - 1 ? percent(model_->full_point) : 100;
    anchor(full_point_pct_, anchor_error_pct);
  }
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
  history_.advance(seconds, current_c, *model_);
  if (const std::optional<Fixed> offset_c = rest_watcher_.watch(seconds, measured_c)) {
    filter_.correct_offset(*offset_c * 100, rest_offset_variance);
  }
  searching_s_ = std::max<Fixed>(searching_s_ - seconds, 0);
  rested_s_ =
      measured_c.magnitude() < rest_current_c ? std::min(rested_s_ + seconds, landmark_rest_s) : 0;
  if (!interval_.voltage_missing) {
    weigh_voltage(Fixed::ratio(interval_.mv_ms, interval_.ms), counted_pct, seconds);
  }
}

void SocEstimator::weigh_voltage(Fixed mean_mv, Fixed counted_pct, Fixed seconds) {
  const Fixed soc_pct = filter_.soc_pct();
  const Circuit circuit{*model_, history_, latest_.temperature, soc_pct};
  if (anchor_at_an_end(circuit, seconds)) {
    return;
  }

  const SocRange likely = circuit.socs_at(mean_mv, 1, doubt_mv(latest_));
  // A count that reaches an end too soon runs on, so that the anchor will show all of its drift.
  const auto runs_on = [](Fixed left_pct, Fixed least_left_pct, Fixed onward_c) {
    return left_pct < end_doubt_pct && least_left_pct < 2 * end_doubt_pct &&
           onward_c > rest_current_c;
  };
  if (runs_on(100 - soc_pct, 100 - likely.high_pct, history_.recent_current_c()) ||
      runs_on(soc_pct, likely.low_pct, -history_.recent_current_c())) {
    return;
  }

  const bool contradicted =
      circuit.socs_at(mean_mv, beyond_doubt, doubt_mv(latest_)).miss_pct(soc_pct) != 0;
  contradicted_s_ = std::max<Fixed>(contradicted_s_ + (contradicted ? seconds : -seconds), 0);
  if (contradicted_s_ >= contradiction_s) {
    const Fixed miss_pct = likely.miss_pct(soc_pct);
    search_from(soc_pct + miss_pct, likely);
    // The edge of a wide range is a better guess than its middle if the count was nearly there.
    searching_s_ = miss_pct.magnitude() * 2 > likely.reach_pct() ? search_s : 0;
    return;
  }

  // At rest, and where the curve is flat, a voltage within its tolerance does not pull at all.
  // Over weeks even the gentlest pull would replace the count by the model's error.
  const bool searching = searching_s_ > 0;
  const Fixed flatness =
      rested_s_ > 0 ? 1 : std::min<Fixed>(square(likely.reach_pct() / flat_reach_pct), 1);
  const SocRange target = circuit.socs_at(mean_mv, searching ? 0 : flatness, doubt_mv(latest_));
  const Fixed weight = counted_pct.magnitude() / independent_after_pct +
                       seconds / (searching ? independent_in_search_s : independent_after_s);
  // Nor does such a voltage make the filter any surer.
  if (target.miss_pct(soc_pct) != 0 || likely.reach_pct() < flat_reach_pct) {
    filter_.correct(target.miss_pct(soc_pct), square(likely.reach_pct()),
                    std::min<Fixed>(weight, 1));
  }

  if (rested_s_ == landmark_rest_s && likely.reach_pct() < landmark_error_pct) {
    pass_landmark(circuit.socs_at(mean_mv, 0).middle_pct(), likely.reach_pct());
  }
}

// The first cell to reach an end ends the pack, unless it is so far from the rest as to be a fault.
bool SocEstimator::anchor_at_an_end(const Circuit& circuit, Fixed seconds) {
  const Fixed lowest_mv = millivolts(latest_.lowest_cell);
  const Fixed highest_mv = millivolts(latest_.highest_cell);
  const SocRange lowest = circuit.socs_at(lowest_mv, 0);
  const SocRange highest = circuit.socs_at(highest_mv, 0);
  const bool empty = lowest.high_pct < empty_below_pct &&
                     highest.middle_pct() < most_imbalance_pct &&
                     history_.recent_current_c() < rest_current_c &&
                     circuit.socs_at(lowest_mv, 1).high_pct < end_doubt_pct;
  const bool full = highest.low_pct > full_above_pct &&
                    lowest.middle_pct() > 100 - most_imbalance_pct &&
                    history_.recent_current_c() > -rest_current_c &&
                    circuit.socs_at(highest_mv, 1).low_pct > 100 - end_doubt_pct;
  at_an_end_s_ = empty || full ? std::min(at_an_end_s_ + seconds, end_delay_s) : 0;
  if (at_an_end_s_ < end_delay_s) {
    return false;
  }
  if (full) {
    full_point_pct_ = 100;
  }
  anchor(full ? 100 : 0, anchor_error_pct);
  return true;
}

void SocEstimator::search_from(Fixed soc_pct, SocRange likely) {
  const SocRange real{std::clamp<Fixed>(likely.low_pct, 0, 99),
                      std::clamp<Fixed>(likely.high_pct, 1, 100)};
  filter_.restart_at(std::clamp<Fixed>(soc_pct, 0, 100), square(real.reach_pct()));
  contradicted_s_ = 0;
}

void SocEstimator::anchor(Fixed soc_pct, Fixed error_pct) {
  filter_.learn_drift(soc_pct - filter_.soc_pct(), square(error_pct));
  filter_.restart_at(soc_pct, square(anchor_error_pct));
  searching_s_ = 0;
  pass_landmark(soc_pct, error_pct);
}

void SocEstimator::pass_landmark(Fixed soc_pct, Fixed error_pct) {
  if (learner_.pass_landmark(soc_pct, error_pct)) {
    filter_.forget_scale_error();
  }
}

}  // namespace cabinetd::soc
