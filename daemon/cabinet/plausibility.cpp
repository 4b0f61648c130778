#include "daemon/cabinet/plausibility.hpp"

#include <algorithm>
#include <numeric>

#include <fmt/core.h>

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

/// Wide, because some packs measure their voltage beyond the MOSFETs.
constexpr Ratio cell_sum_tolerance = 10_pct;

constexpr Ratio largest_soc_step = 10_pct;
constexpr Duration jump_believed_after = 60s;
/// After a longer silence the SOC may truly be anything.
constexpr Duration longest_gap_compared = 60s;

std::optional<std::string> find_mismatch(const PackReading& reading,
                                         const BatterySettings& battery) {
  if (reading.chemistry && reading.chemistry != battery.chemistry) {
    return fmt::format("its chemistry is {}, but battery.chemistry is {}",
                       name_of(*reading.chemistry), name_of(battery.chemistry));
  }
  if (!reading.cells.empty() && std::ssize(reading.cells) != battery.cells) {
    return fmt::format("it has {} cells, but battery.cells is {}", reading.cells.size(),
                       battery.cells);
  }
  return std::nullopt;
}

std::optional<std::string> find_impossible(const PackReading& reading) {
  const std::optional<Ratio> soc = soc_of(reading);
  if (!reading.voltage || !reading.current || !soc || reading.cells.empty()) {
    return "its reading lacks the voltage, the current, the SOC or the cells";
  }
  if (const auto cell = std::ranges::find_if_not(reading.cells, is_possible_cell);
      cell != reading.cells.end()) {
    return fmt::format("cell {} reads {} mV", cell - reading.cells.begin() + 1, *cell / 1_mV);
  }
  const Voltage sum = std::accumulate(reading.cells.begin(), reading.cells.end(), 0_V);
  if ((sum - *reading.voltage).magnitude() > portion(sum, cell_sum_tolerance)) {
    return fmt::format("it reads {:.1f} V, but its cells add up to {:.1f} V",
                       reading.voltage->in(1_V), sum.in(1_V));
  }
  if (!is_possible(*reading.current)) {
    return fmt::format("its current reads {} A", *reading.current / 1_A);
  }
  if (*soc < 0_pct || *soc > 100_pct) {
    return fmt::format("its SOC reads {} %", soc->in(1_pct));
  }
  return std::nullopt;
}

std::optional<Flaw> find_dead_probe(const PackReading& reading) {
  const auto& sensors = reading.temperatures;
  const bool cells_are_watched = std::ranges::any_of(sensors, [](const SensorTemperature& sensor) {
    return sensor.role == SensorRole::cell && is_possible(sensor.value);
  });
  const auto dead = std::ranges::find_if(
      sensors, [](const SensorTemperature& sensor) { return !is_possible(sensor.value); });
  if (dead != sensors.end()) {
    return Flaw{.words = fmt::format("temperature {} reads {} °C", dead - sensors.begin() + 1,
                                     dead->value / 1_degC),
                .rest_is_usable = cells_are_watched};
  }
  if (!cells_are_watched) {
    return Flaw{.words = "it gives no cell temperature"};
  }
  return std::nullopt;
}

}  // namespace

std::optional<Ratio> soc_of(const PackReading& reading) {
  if (!reading.soc && reading.remaining && reading.full > 0_Ah) {
    return std::min(ratio_of(*reading.remaining, *reading.full), 100_pct);
  }
  return reading.soc;
}

std::optional<Flaw> find_flaw(const PackReading& reading, const BatterySettings& battery) {
  if (auto words = find_mismatch(reading, battery)) {
    return Flaw{Condition::pack_mismatch, std::move(*words)};
  }
  if (auto words = find_impossible(reading)) {
    return Flaw{Condition::implausible_reading, std::move(*words)};
  }
  return find_dead_probe(reading);
}

void SocWatch::observe(const PackReading& reading, Instant read_at, const CellVoltages& voltages) {
  const Ratio soc = *soc_of(reading);
  const auto [lowest, highest] = std::ranges::minmax(reading.cells);
  // A BMS rightly resets its count at either end, where the voltage tells the truth.
  const bool at_an_end =
      soc > believed_ ? highest >= voltages.floating : lowest <= voltages.discharge + 100_mV;
  const bool follows_on = observed_at_ && read_at - *observed_at_ <= longest_gap_compared;
  observed_at_ = read_at;

  if (follows_on && !at_an_end && (soc - believed_).magnitude() > largest_soc_step) {
    jumped_at_ = jumped_at_.value_or(read_at);
    if (read_at - *jumped_at_ < jump_believed_after) {
      return;
    }
  }
  believed_ = soc;
  jumped_at_.reset();
}

}  // namespace cabinetd
