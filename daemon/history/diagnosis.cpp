#include "daemon/history/diagnosis.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/core.h>

namespace cabinetd::history {
namespace {

/// Medians of days, so that one odd day neither raises nor clears anything.
constexpr std::size_t recent_days = 3;
constexpr std::size_t fewest_usual_days = 3;
constexpr std::size_t most_usual_days = 7;
/// A finding that nothing has borne out for so long is dropped.
constexpr std::int64_t days_without_evidence = 30;

constexpr double least_drift_mv = 8;
/// Where all the cells have moved, as on a steep curve, one must have moved this much further.
constexpr double drift_over_peers = 6;
constexpr double least_resistance_rise = 0.25;
constexpr double least_share_fall = 0.15;
/// When one of two packs is mended the other's share falls, but only to a fair one.
constexpr double fair_share_pct = 95;
constexpr double mended_below = 0.5;  ///< Of what raises a finding.

double median_value(std::span<const DayFigure> days) {
  std::vector<double> values;
  values.reserve(days.size());
  for (const DayFigure& day : days) {
    values.push_back(day.value);
  }
  return median(std::move(values));
}

double recent_value(std::span<const DayFigure> days) {
  return median_value(days.last(std::min(days.size(), recent_days)));
}

/// Its first days against its last, if it has enough.
std::optional<Suspicion> change_in(const Measure& measure, std::span<const DayFigure> days) {
  if (days.size() < fewest_usual_days + recent_days) {
    return std::nullopt;
  }
  return Suspicion{measure,
                   median_value(days.first(std::min(days.size() - recent_days, most_usual_days))),
                   recent_value(days)};
}

double drift_threshold_mv(const Trends& trends, std::int64_t band) {
  std::vector<double> moves_mv;
  for (const auto& [measure, days] : trends) {
    if (measure.symptom == Symptom::drift && measure.context == band) {
      if (const std::optional<Suspicion> change = change_in(measure, days)) {
        moves_mv.push_back(std::abs(change->recent - change->usual));
      }
    }
  }
  return moves_mv.empty() ? least_drift_mv
                          : std::max(least_drift_mv, drift_over_peers * median(moves_mv));
}

/// 1 is just enough for a finding.
double gravity(const Suspicion& change, const Trends& trends) {
  switch (change.measure.symptom) {
    case Symptom::drift:
      return (std::abs(change.recent) - std::abs(change.usual)) /
             drift_threshold_mv(trends, change.measure.context);
    case Symptom::resistance:
      return (change.recent / std::max(change.usual, 100.0) - 1) / least_resistance_rise;
    case Symptom::share:
      break;
  }
  return change.usual > 0 ? (1 - change.recent / change.usual) / least_share_fall : 0;
}

/// A share is followed past the coming of a new pack.
Trends::const_iterator trend_of(const Measure& measure, const Trends& trends) {
  if (measure.symptom != Symptom::share) {
    return trends.find(measure);
  }
  return std::ranges::max_element(trends.lower_bound({Symptom::share}), trends.end(), {},
                                  [](const auto& trend) { return trend.second.back().day; });
}

}  // namespace

std::vector<Suspicion> diagnose(const Trends& trends, std::span<const Suspicion> standing,
                                std::int64_t today) {
  std::vector<Suspicion> found;
  // Each keeps the past that it was raised against, so that a fault never becomes the usual.
  for (const Suspicion& earlier : standing) {
    const auto trend = trend_of(earlier.measure, trends);
    if (trend != trends.end() && today - trend->second.back().day < days_without_evidence) {
      const Suspicion now{trend->first, earlier.usual, recent_value(trend->second)};
      if (gravity(now, trends) >= mended_below) {
        found.push_back(now);
      }
    }
  }

  std::multimap<double, Suspicion, std::greater<>> gravest_first;
  for (const auto& [measure, days] : trends) {
    const std::optional<Suspicion> change = change_in(measure, days);
    if (!change || days.back().day != today ||
        (measure.symptom == Symptom::share && change->recent >= fair_share_pct)) {
      continue;
    }
    // Today must show it too: in a band that is seldom visited, the days before may predate a
    // repair.
    const double least = std::min(gravity(*change, trends),
                                  gravity({measure, change->usual, days.back().value}, trends));
    if (least >= 1) {
      gravest_first.emplace(least, *change);
    }
  }
  for (const auto& entry : gravest_first) {
    if (std::ranges::none_of(found,
                             [&](const Suspicion& each) { return each.is_about(entry.second); })) {
      found.push_back(entry.second);
    }
  }
  return found;
}

std::string_view kind_of(Symptom symptom) {
  constexpr std::array<std::string_view, 3> names{"cell_drifting", "cell_resistance_rising",
                                                  "pack_share_fallen"};
  return names.at(static_cast<std::size_t>(symptom));
}

std::string describe(const Suspicion& suspicion, std::string_view pack_name) {
  const Measure& measure = suspicion.measure;
  switch (measure.symptom) {
    case Symptom::drift:
      return fmt::format(
          "{}: cell {} has drifted from {:+.0f} to {:+.0f} mV against the other cells, at {} to {} "
          "% SOC",
          pack_name, measure.cell, suspicion.usual, suspicion.recent,
          measure.context * DayOfHealth::soc_band_pct,
          (measure.context + 1) * DayOfHealth::soc_band_pct);
    case Symptom::resistance:
      return fmt::format(
          "{}: the resistance of cell {} has risen from {:.0f} to {:.0f} % of the other cells'",
          pack_name, measure.cell, suspicion.usual, suspicion.recent);
    case Symptom::share:
      break;
  }
  return fmt::format(
      "{}: its share of the current has fallen from {:.0f} to {:.0f} % of the other packs'; check "
      "its terminals and cables",
      pack_name, suspicion.usual, suspicion.recent);
}

}  // namespace cabinetd::history
