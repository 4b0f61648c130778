#pragma once

#include <string_view>

#include "agents/sim/demo/inverter.hpp"

namespace cabinetd::sim::demo {

/// A few steady seconds of the demo's day.
struct Scene {
  std::string_view name;
  double sun_kw = 0;
  double load_kw = 0;
};

/// The day lasts under a minute, and repeats.
Scene scene_at(Duration since_morning);

struct Draw {
  double current_a = 0;  ///< Positive current charges.
  std::string_view why;
};

/// What an obedient inverter takes from the battery, or gives it.
Draw draw_for(const Scene& scene, const Heard& heard, Instant now);

}  // namespace cabinetd::sim::demo
