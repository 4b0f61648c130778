#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>

#include "agents/core/soc/cell_model.hpp"

/// The firmware's cell model in the form that a fit needs: from SOC and current to voltage.
namespace cabinetd::sim::fitting {

using soc::curve_socs_pct;
using soc::response_temperatures_c;

inline constexpr std::size_t points = curve_socs_pct.size();
inline constexpr std::size_t temperatures = response_temperatures_c.size();
// The instant drop, the lagging drops, and the surface lead.
inline constexpr std::size_t effects = soc::lag_times_s.size() + 2;
inline constexpr std::size_t middle_lag = 2;
inline constexpr std::size_t lead = effects - 1;

using Curve = std::array<double, points>;
using Effects = std::array<double, effects>;

struct Place {
  std::size_t below;
  double part;

  /// Beyond an end of the axis, `part` is under 0 or over 1.
  Place(std::span<const int> axis, double value)
      : below{static_cast<std::size_t>(std::upper_bound(axis.begin() + 1, axis.end() - 1, value) -
                                       axis.begin() - 1)},
        part{(value - axis[below]) / (axis[below + 1] - axis[below])} {}

  [[nodiscard]] double mix(double low, double high) const { return low + (high - low) * part; }
  [[nodiscard]] double on(const Curve& curve) const { return mix(curve[below], curve[below + 1]); }
};

struct Sample {
  double soc_pct;
  double terminal_mv;
  double temperature_c;
  Place charge;
  Place warmth;
  Effects currents_c;
  double charged;  ///< From 0 on the discharge branch to 1 on the charge branch.
  double expected_error_mv = 0;
  double weight = 0;
};

struct Model {
  Curve discharge_mv;
  Curve charge_mv;
  Curve resistance;
  std::array<Effects, temperatures> responses;

  [[nodiscard]] double terminal_mv(const Sample& sample) const {
    const auto effect = [&](std::size_t which) {
      return sample.currents_c[which] *
             sample.warmth.mix(responses[sample.warmth.below][which],
                               responses[sample.warmth.below + 1][which]);
    };
    double drop_mv = 0;
    for (std::size_t which = 0; which < lead; ++which) {
      drop_mv += effect(which);
    }
    const double surface_pct = sample.soc_pct + effect(lead);
    const double on_curve_pct = std::clamp(surface_pct, 0.0, 100.0);
    const Place surface{curve_socs_pct, on_curve_pct};
    return surface.on(discharge_mv) * (1 - sample.charged) +
           surface.on(charge_mv) * sample.charged +
           (surface_pct - on_curve_pct) * soc::slope_beyond_ends_mv_per_pct +
           drop_mv * sample.charge.on(resistance);
  }

  [[nodiscard]] double slope_mv_per_pct(double soc_pct) const {
    return std::abs(Place{curve_socs_pct, soc_pct + 1}.on(discharge_mv) -
                    Place{curve_socs_pct, soc_pct - 1}.on(discharge_mv)) /
           2;
  }
};

}  // namespace cabinetd::sim::fitting
