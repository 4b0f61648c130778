#include "agents/sim/cell.hpp"

#include <algorithm>
#include <array>
#include <span>

#include "agents/core/soc/cell_model.hpp"

namespace cabinetd::sim {
namespace {

struct Point {
  double soc;
  double volts;
};

// clang-format off
constexpr auto lfp_curve = std::to_array<Point>({
    {-0.01, 2.30}, {0, 2.75}, {0.02, 3.00}, {0.05, 3.14}, {0.10, 3.205}, {0.20, 3.25}, {0.30, 3.28},
    {0.40, 3.293}, {0.60, 3.305}, {0.70, 3.325}, {0.80, 3.336}, {0.95, 3.345}, {0.98, 3.36},
    {0.99, 3.385}, {1, 3.45}, {1.01, 3.70}});
constexpr auto nmc_curve = std::to_array<Point>({
    {-0.02, 2.80}, {0, 3.12}, {0.05, 3.27}, {0.10, 3.37}, {0.20, 3.50}, {0.30, 3.60}, {0.40, 3.66},
    {0.50, 3.74}, {0.60, 3.84}, {0.70, 3.93}, {0.80, 4.03}, {0.90, 4.09}, {0.95, 4.12}, {1, 4.18},
    {1.02, 4.25}});
constexpr auto lto_curve = std::to_array<Point>({
    {-0.01, 1.65}, {0, 1.82}, {0.11, 2.13}, {0.23, 2.163}, {0.45, 2.205}, {0.57, 2.235},
    {0.68, 2.272}, {0.80, 2.327}, {0.91, 2.40}, {1, 2.47}, {1.02, 2.487}, {1.14, 2.82}});
// clang-format on

std::span<const Point> curve_of(Chemistry chemistry) {
  if (chemistry == Chemistry::lfp) {
    return lfp_curve;
  }
  return chemistry == Chemistry::nmc ? std::span<const Point>{nmc_curve} : lto_curve;
}

}  // namespace

double open_circuit_v(Chemistry chemistry, double soc) {
  const auto curve = curve_of(chemistry);
  const auto above =
      std::ranges::upper_bound(curve.begin() + 1, curve.end() - 1, soc, {}, &Point::soc);
  const Point& below = above[-1];
  const double slope = (above->volts - below.volts) / (above->soc - below.soc);
  return std::max(0.0, below.volts + slope * (soc - below.soc));
}

double full_point(Chemistry chemistry) { return soc::preset_for(chemistry).full_point.in(100_pct); }

double usual_resistance_ohm(Chemistry chemistry, double capacity_ah) {
  const double ohm_ampere_hours = chemistry == Chemistry::nmc ? 0.07 : 0.05;
  return ohm_ampere_hours / capacity_ah;
}

}  // namespace cabinetd::sim
