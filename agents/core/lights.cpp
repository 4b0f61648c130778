#include "agents/core/lights.hpp"

#include <algorithm>
#include <optional>

namespace cabinetd::firmware {
namespace {

bool fits(const LightRow& row, const Status& status) {
  const std::optional<Direction> flow = status.readings.flow;
  const bool now = row.when == Activity::any ||
                   (row.when == Activity::charging && flow == Direction::charge) ||
                   (row.when == Activity::discharging && flow == Direction::discharge) ||
                   (row.when == Activity::dozing && status.outputs.power == PowerMode::dozing);
  return now && (row.protections.empty() || status.verdict.protections.has_any(row.protections)) &&
         (row.warnings.empty() || status.verdict.warnings.has_any(row.warnings));
}

/// One light at a time: up the gauge to the run light on waking, and back down on switching off.
std::optional<Leds> sweep(const Profile& profile, const PowerState& power) {
  const Lights& lights = profile.lights;
  if (lights.sweep_step == 0ms) {
    return std::nullopt;
  }
  const std::uint32_t count = lights.gauge_lights + 2U;
  const Millis length = count * lights.sweep_step;
  const bool asleep = power.mode() == PowerMode::asleep;
  // A button that switches off while it is still held shows the sweep as it counts down.
  const bool counts_down = profile.button.to_reset == 0ms;
  const bool counting =
      counts_down && !asleep && power.button_held() + length >= profile.button.to_sleep;
  if (asleep && counts_down) {
    return std::nullopt;
  }
  const Millis time =
      counting ? power.button_held() + length - profile.button.to_sleep : power.since_change();
  if (time >= length) {
    return std::nullopt;
  }
  const std::uint32_t step = time / lights.sweep_step;
  const std::uint32_t place = asleep || counting ? count - 1 - step : step;
  return Leds{.run = place == count - 1,
              .alarm = place == count - 2,
              .gauge = static_cast<std::uint8_t>(place < lights.gauge_lights ? 1U << place : 0)};
}

std::uint8_t gauge_for(const Lights& lights, Ratio soc, bool top_lit) {
  const int top = std::min<int>(soc * lights.gauge_lights / 100_pct, lights.gauge_lights - 1);
  return static_cast<std::uint8_t>((1U << (top_lit ? top + 1 : top)) - 1);
}

}  // namespace

Leds lights_for(const Profile& profile, const Status& status, const PowerState& power,
                std::uint32_t tick_ms) {
  if (const std::optional<Leds> sweeping = sweep(profile, power)) {
    return *sweeping;
  }
  const Lights& lights = profile.lights;
  const auto row =
      std::ranges::find_if(lights.rows, [&](auto& each) { return fits(each, status); });
  if (power.mode() == PowerMode::asleep || row == lights.rows.end()) {
    return {};
  }
  Leds leds{.run = row->run.lit_at(tick_ms), .alarm = row->alarm.lit_at(tick_ms)};
  if (row->gauge_top.on != 0ms &&
      (lights.gauge_after_press == 0ms || power.since_button() < lights.gauge_after_press)) {
    leds.gauge = gauge_for(lights, status.gauge.soc, row->gauge_top.lit_at(tick_ms));
  }
  return leds;
}

}  // namespace cabinetd::firmware
