#include "agents/sim/demo/household.hpp"

#include <array>
#include <cmath>

namespace cabinetd::sim::demo {
namespace {

using namespace std::chrono_literals;

constexpr Duration scene_lasts = 7s;
constexpr Duration limits_last = 5s;

/// Noon and the evening ask for more than the demo's cabinet allows.
constexpr auto day = std::to_array<Scene>({
    {"morning", 7, 2},
    {"noon", 18, 2},
    {"clouds", 3, 4.5},
    {"afternoon", 11, 3},
    {"evening", 0, 16},
    {"night", 0, 4},
});

}  // namespace

Scene scene_at(Duration since_morning) {
  return day.at(static_cast<std::size_t>(since_morning / scene_lasts) % day.size());
}

Draw draw_for(const Scene& scene, const Heard& heard, Instant now) {
  if (!heard.limits_at || heard.voltage_v.value_or(0) <= 0) {
    return {0, "waiting to hear the battery"};
  }
  if (now - *heard.limits_at > limits_last) {
    return {0, "the battery has fallen silent"};
  }
  if (heard.alarm) {
    return {0, "stopped by an alarm"};
  }
  const double wanted_a = std::round((scene.sun_kw - scene.load_kw) * 1000 / *heard.voltage_v);
  const bool charging = wanted_a > 0;
  const Direction direction = charging ? Direction::charge : Direction::discharge;
  const double sign = charging ? 1 : -1;

  if (!heard.enabled[direction]) {
    return {0, charging ? "charging is forbidden" : "discharging is forbidden"};
  }
  const Figure end_v = heard.voltage_limit_v[direction];
  if (end_v && sign * (*heard.voltage_v - *end_v) >= 0) {
    return {0, "at the voltage limit"};
  }
  const double limit_a = heard.current_limit_a[direction].value_or(0);
  if (std::abs(wanted_a) > limit_a) {
    return {sign * limit_a, charging ? "held to the charge limit" : "held to the discharge limit"};
  }
  return {wanted_a, charging ? "storing the spare sun" : "feeding the house"};
}

}  // namespace cabinetd::sim::demo
