#include "agents/core/soc/circuit.hpp"

#include <algorithm>
#include <cstddef>
#include <span>

namespace cabinetd::soc {
namespace {

// Resistance varies with age, make and current far more than the rest voltage does.
constexpr Fixed drop_error = 0.25;
constexpr Fixed lead_error = 0.25;
constexpr Fixed curve_error_pct = 0.5;
constexpr int unknown_current_fades_s = 300;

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

void CellHistory::advance(Fixed seconds, Fixed new_current_c, Ratio hysteresis_width) {
  current_c = new_current_c;
  for (std::size_t lag = 0; lag < lag_times_s.size(); ++lag) {
    lagging_currents_c[lag] =
        between(current_c, lagging_currents_c[lag], decay(seconds, lag_times_s[lag]));
  }
  unknown_current_c = unknown_current_c * decay(seconds, unknown_current_fades_s);

  const Fixed travel = current_c * seconds / (fraction(hysteresis_width) * 1800);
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
  const auto mv_per_c = [&](Voltage cold, Voltage warm) {
    return between(millivolts(cold), millivolts(warm), warmth.part) * scale;
  };
  const auto doubt_c = [&](Fixed current_c, Fixed error) {
    return current_c.magnitude() * error + history.unknown_current_c;
  };

  drop_mv_ = mv_per_c(colder.instant_drop, warmer.instant_drop) * history.current_c;
  tolerance_mv_ = millivolts(model.tolerance) + drop_mv_.magnitude() * drop_error;
  for (std::size_t lag = 0; lag < lag_times_s.size(); ++lag) {
    const Fixed resistance = mv_per_c(colder.lagging_drops[lag], warmer.lagging_drops[lag]);
    drop_mv_ += resistance * history.lagging_currents_c[lag];
    tolerance_mv_ += resistance * doubt_c(history.lagging_currents_c[lag], drop_error);
  }

  const Fixed lead =
      between(percent(colder.surface_lead), percent(warmer.surface_lead), warmth.part);
  lead_pct_ = lead * history.diffusing_current_c();
  tolerance_pct_ = curve_error_pct + lead * doubt_c(history.diffusing_current_c(), lead_error);
}

SocRange Circuit::socs_at(Fixed terminal_mv, Fixed tolerances) const {
  const Fixed rest_mv = terminal_mv - drop_mv_;
  const Fixed margin_mv = tolerance_mv_ * tolerances;
  const Fixed margin_pct = tolerance_pct_ * tolerances;
  const Fixed low = surface_soc_pct(rest_mv - margin_mv, history_.highest_branch) - margin_pct;
  const Fixed high = surface_soc_pct(rest_mv + margin_mv, history_.lowest_branch) + margin_pct;
  return {std::min(low, high) - lead_pct_, high - lead_pct_};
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
  const Fixed part = (rest_mv - below_mv) / std::max<Fixed>(voltage_mv(above) - below_mv, 0.1);
  // The end segments go on a little, since under load the surface passes empty and full.
  return between(curve_socs_pct[above - 1], curve_socs_pct[above],
                 std::clamp<Fixed>(part, -20, 20));
}

}  // namespace cabinetd::soc
