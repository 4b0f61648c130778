#include "agents/core/soc/circuit.hpp"

#include <algorithm>
#include <cstddef>
#include <span>

namespace cabinetd::soc {
namespace {

constexpr int unknown_current_fades_s = 300;
// The share of CellModel::saturation that each lag shows.
constexpr std::array<Fixed, lag_times_s.size()> saturating{0, 0.2, 1};
// Errors that every model has. The curve's grows with depth, as its capacity is not quite the
// cell's.
constexpr Fixed drop_error_per_c = 0.1;
constexpr Fixed curve_error_when_full_pct = 0.5;
constexpr Fixed curve_error_when_empty_pct = 1.5;

struct Place {
  std::size_t below;
  Fixed part;
};

Place place_on(std::span<const int> axis, Fixed value) {
  value = std::clamp<Fixed>(value, axis.front(), axis.back());
  std::size_t below = 0;
  while (value > axis[below + 1]) {
    ++below;
  }
  return {below, (value - axis[below]) / (axis[below + 1] - axis[below])};
}

// exp(-seconds / time_constant), by a series that stays within 0 and 1 for a step of any length.
Fixed decay(Fixed seconds, int time_constant_s) {
  const Fixed x = seconds / time_constant_s;
  return 1 / (1 + x * (1 + x * (0.5 + x * (1.0 / 6))));
}

}  // namespace

void CellHistory::advance(Fixed seconds, Fixed new_current_c, const CellModel& model) {
  current_c = new_current_c;
  for (std::size_t lag = 0; lag < lag_times_s.size(); ++lag) {
    const Fixed bend = fraction(model.saturation) * saturating[lag];
    const Fixed driving_c = current_c * (1 + bend) / (1 + bend * current_c.magnitude());
    lagging_currents_c[lag] =
        between(driving_c, lagging_currents_c[lag], decay(seconds, lag_times_s[lag]));
  }
  unknown_current_c = unknown_current_c * decay(seconds, unknown_current_fades_s);

  const Fixed travel = current_c * seconds / (fraction(model.hysteresis_width) * 1800);
  lowest_branch = std::clamp<Fixed>(lowest_branch + travel, -1, 1);
  highest_branch = std::clamp<Fixed>(highest_branch + travel, -1, 1);
}

Fixed CellHistory::diffusing_current_c() const {
  return (lagging_currents_c[1] + lagging_currents_c[2]) * 0.5;
}

Circuit::Circuit(const CellModel& model, const CellHistory& history, Temperature temperature,
                 Fixed soc_pct)
    : model_{model}, history_{history} {
  const Place warmth = place_on(response_temperatures_c, Fixed::ratio(temperature / 0.1_degC, 10));
  const Response& colder = model.responses[warmth.below];
  const Response& warmer = model.responses[warmth.below + 1];
  const Place charge = place_on(curve_socs_pct, soc_pct);
  const Fixed scale = between(fraction(model.curve[charge.below].resistance),
                              fraction(model.curve[charge.below + 1].resistance), charge.part);
  const auto mv = [&](Voltage cold, Voltage warm) {
    return between(millivolts(cold), millivolts(warm), warmth.part);
  };
  const auto pct = [&](Ratio cold, Ratio warm) {
    return between(percent(cold), percent(warm), warmth.part);
  };
  const Fixed error = pct(colder.error, warmer.error) / 100 +
                      history.recent_current_c().magnitude() * drop_error_per_c +
                      (history.recent_current_c() > 0 ? fraction(model.charging_error) : 0);

  drop_mv_.add(mv(colder.instant_drop, warmer.instant_drop) * scale * history.current_c, error,
               mv(colder.tolerance, warmer.tolerance));
  for (std::size_t lag = 0; lag < lag_times_s.size(); ++lag) {
    const Fixed mv_per_c = mv(colder.lagging_drops[lag], warmer.lagging_drops[lag]) * scale;
    drop_mv_.add(mv_per_c * history.lagging_currents_c[lag], error,
                 mv_per_c * history.unknown_current_c);
  }

  const Fixed pct_per_c = pct(colder.surface_lead, warmer.surface_lead);
  const Fixed curve_error_pct = between(curve_error_when_empty_pct, curve_error_when_full_pct,
                                        std::clamp<Fixed>(soc_pct / 100, 0, 1));
  lead_pct_.add(pct_per_c * history.diffusing_current_c(), error,
                pct_per_c * history.unknown_current_c + curve_error_pct);
  // Only a cell known to have been charged is taken to look fuller than it is.
  const Fixed stranded_pct = pct(colder.stranded, warmer.stranded);
  lead_pct_.below += stranded_pct * (1 - history.lowest_branch) * 0.5;
  lead_pct_.above += stranded_pct * std::max<Fixed>(history.lowest_branch, 0);
}

SocRange Circuit::socs_at(Fixed terminal_mv, Fixed tolerances, Fixed doubt_mv) const {
  const Fixed margin_mv = doubt_mv * tolerances;
  const Fixed low =
      surface_soc_pct(terminal_mv - margin_mv - drop_mv_.most(tolerances), history_.highest_branch);
  const Fixed high =
      surface_soc_pct(terminal_mv + margin_mv - drop_mv_.least(tolerances), history_.lowest_branch);
  return {std::min(low, high) - lead_pct_.most(tolerances), high - lead_pct_.least(tolerances)};
}

void Circuit::Uncertain::add(Fixed term, Fixed error, Fixed unknown) {
  const Fixed growth = term.magnitude() * error;
  const Fixed shrinkage = growth / (1 + error);
  value += term;
  above += unknown + (term > 0 ? growth : shrinkage);
  below += unknown + (term > 0 ? shrinkage : growth);
}

Fixed Circuit::surface_soc_pct(Fixed rest_mv, Fixed branch) const {
  const auto voltage_mv = [&](std::size_t point) {
    return millivolts(model_.curve[point].rest) +
           millivolts(model_.curve[point].hysteresis) * branch;
  };
  std::size_t above = 1;
  while (above + 1 < curve_socs_pct.size() && voltage_mv(above) < rest_mv) {
    ++above;
  }
  const Fixed below_mv = voltage_mv(above - 1);
  const Fixed above_mv = voltage_mv(above);
  // Under load the surface passes empty and full.
  if (rest_mv <= below_mv) {
    return (rest_mv - below_mv) / slope_beyond_ends_mv_per_pct;
  }
  if (rest_mv > above_mv) {
    return 100 + (rest_mv - above_mv) / slope_beyond_ends_mv_per_pct;
  }
  return between(curve_socs_pct[above - 1], curve_socs_pct[above],
                 (rest_mv - below_mv) / (above_mv - below_mv));
}

}  // namespace cabinetd::soc
