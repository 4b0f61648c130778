#include "agents/core/fuel_gauge.hpp"

#include <algorithm>

namespace cabinetd::firmware {
namespace {

constexpr std::int64_t ms_per_hour = 3'600'000;
/// So a power cut loses less than this, and a full cycle writes 200 times.
constexpr Ratio saved_every = 1_pct;

soc::StoredState state_of(const StoredGauge& stored) {
  if (stored.capacity <= 0_Ah) {
    return {};
  }
  return {.soc = stored.soc, .capacity = stored.capacity, .full_point = stored.full_point};
}

}  // namespace

FuelGauge::FuelGauge(Hardware& hardware, const Parameters& parameters, const soc::CellModel& model)
    : parameters_{parameters},
      model_{model},
      record_{hardware},
      stored_{record_.load().value_or(StoredGauge{})} {}

Gauge FuelGauge::update(const Status& status, bool mark_full, Millis elapsed) {
  const Measurements& measured = status.measured;
  const Readings& readings = status.readings;
  const bool current_sound = !measured.front_end_silent && !measured.current_sensor_failed;
  const bool all_sound = current_sound && !measured.sense_wire_open && readings.coldest_cell;
  if (all_sound) {
    const soc::Reading reading{
        .current = readings.current,
        .mean_cell = readings.average_cell,
        .lowest_cell = readings.lowest_cell,
        .highest_cell = readings.highest_cell,
        .temperature = (*readings.coldest_cell + *readings.hottest_cell) / 2};
    if (estimator_) {
      estimator_->update(elapsed, reading);
    } else {
      estimator_.emplace(model_, parameters_.capacity, state_of(stored_), reading);
    }
  } else if (estimator_ && current_sound) {
    estimator_->count_only(elapsed, readings.current);
  }
  if (current_sound) {
    count_cycles(readings, elapsed);
  }

  Gauge gauge{.cycles = saturate<std::uint16_t>(stored_.cycles)};
  if (estimator_) {
    if (mark_full) {
      estimator_->mark_full();
    }
    gauge.known = true;
    gauge.soc = estimator_->soc();
    gauge.soh = estimator_->soh();
    gauge.full = estimator_->full_capacity();
    gauge.remaining = portion(gauge.full, gauge.soc);
    if ((gauge.soc - stored_.soc).magnitude() >= saved_every) {
      save();
    }
  }
  return gauge;
}

void FuelGauge::sleep() {
  if (estimator_) {
    save();
    estimator_.reset();
  }
}

void FuelGauge::set_soc(Ratio soc) {
  sleep();
  stored_.soc = soc;
  if (stored_.capacity <= 0_Ah) {
    stored_.capacity = parameters_.capacity;
  }
  record_.save(stored_);
}

void FuelGauge::set_cycles(std::uint16_t cycles) {
  stored_.cycles = cycles;
  stored_.towards_cycle = {};
  record_.save(stored_);
}

void FuelGauge::take_new_capacity() {
  sleep();
  if (stored_.capacity > 0_Ah) {
    stored_.capacity = portion(parameters_.capacity, ratio_of(100_pct, stored_.full_point));
    record_.save(stored_);
  }
}

void FuelGauge::count_cycles(const Readings& readings, Millis elapsed) {
  if (readings.flow != Direction::discharge) {
    return;
  }
  uncounted_ma_ms_ += std::int64_t{-readings.current / 1_mA} * elapsed.count();
  stored_.towards_cycle += Charge::from_steps(uncounted_ma_ms_ / ms_per_hour);
  uncounted_ma_ms_ %= ms_per_hour;
  const Charge cycle = std::max(portion(parameters_.capacity, parameters_.cycle_share), 1_mAh);
  const std::int32_t whole = stored_.towards_cycle / cycle;
  stored_.towards_cycle -= cycle * whole;
  stored_.cycles += static_cast<std::uint32_t>(whole);
}

void FuelGauge::save() {
  const soc::StoredState state = estimator_->state_to_store();
  stored_.soc = estimator_->soc();
  stored_.capacity = state.capacity.value_or(parameters_.capacity);
  stored_.full_point = state.full_point.value_or(100_pct);
  record_.save(stored_);
}

}  // namespace cabinetd::firmware
