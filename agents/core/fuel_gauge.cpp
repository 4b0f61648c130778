#include "agents/core/fuel_gauge.hpp"

#include <algorithm>

namespace cabinetd::firmware {
namespace {
constexpr std::int64_t ms_per_hour = 3'600'000;
}

FuelGauge::FuelGauge(Hardware& hardware, const Parameters& parameters)
    : parameters_{parameters},
      record_{hardware},
      stored_{record_.load().value_or(StoredGauge{.soc = 60_pct})},
      remaining_ma_ms_{portion(parameters.capacity, stored_.soc) / 1_mAh * ms_per_hour} {}

Gauge FuelGauge::update(const Readings& readings, Millis elapsed) {
  remaining_ma_ms_ += std::int64_t{readings.current / 1_mA} * elapsed.count();
  remaining_ma_ms_ = std::clamp<std::int64_t>(remaining_ma_ms_, 0, capacity_ma_ms());
  const Charge remaining = Charge::from_steps((remaining_ma_ms_ + ms_per_hour / 2) / ms_per_hour);
  const Ratio soc = ratio_of(remaining, parameters_.capacity);
  if ((soc - stored_.soc).magnitude() >= 1_pct) {
    stored_.soc = soc;
    record_.save(stored_);
  }
  return {.soc = soc,
          .soh = stored_.soh,
          .remaining = remaining,
          .full = parameters_.capacity,
          .cycles = saturate<std::uint16_t>(stored_.cycles)};
}

void FuelGauge::mark_full() { remaining_ma_ms_ = capacity_ma_ms(); }

std::int64_t FuelGauge::capacity_ma_ms() const {
  return parameters_.capacity / 1_mAh * ms_per_hour;
}

}  // namespace cabinetd::firmware
