#include "daemon/history/health.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace cabinetd::history {
namespace {

/// Towards either end the voltage curve is so steep that healthy cells lie far apart.
constexpr double lowest_soc_pct = 10;
constexpr double highest_soc_pct = 90;

constexpr double swing_fade_per_minute = 0.3;
constexpr int fewest_minutes_in_a_band = 15;
/// Root sums of squares over a day. Below them, the readings' noise would pass for a change.
constexpr double least_cell_swing_mv = 15;
constexpr double least_current_swing_a = 10;
/// Below this, a cell's resistance does not show in its voltage.
constexpr double resting_current_a = 1;
/// How much more current a pack takes for each degree that it is warmer than the others.
constexpr double share_per_degree = 0.015;

double mean_of(const Sample& sample, std::string_view name) {
  const auto* series = std::ranges::find(pack_series, name, &Series::name);
  const auto place = static_cast<std::size_t>(series - pack_series.begin());
  return series->band(sample.extents.at(place)).mean;
}

bool is_mid_charge(const Sample& sample) {
  const double soc_pct = mean_of(sample, "soc_pct");
  return soc_pct >= lowest_soc_pct && soc_pct < highest_soc_pct;
}

bool follows(Moment start, Moment last) {
  return start == Moment{last.stretch, last.time_s + minute_s};
}

}  // namespace

Blob encode(const Figures& figures) {
  Blob blob;
  for (const auto& [measure, value] : figures) {
    append_number(blob, static_cast<std::int64_t>(measure.symptom));
    append_number(blob, measure.cell);
    append_number(blob, measure.context);
    append_number(blob, std::llround(value * 10));
  }
  return blob;
}

Figures decode_figures(std::span<const std::uint8_t> bytes) {
  Figures figures;
  for (NumberReader numbers{bytes}; !numbers.done();) {
    const Measure measure{static_cast<Symptom>(numbers.next()), static_cast<int>(numbers.next()),
                          numbers.next()};
    const double value = static_cast<double>(numbers.next()) / 10;
    if (measure.symptom <= Symptom::share) {
      figures[measure] = value;
    }
  }
  return figures;
}

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

double DayOfHealth::Swing::of(double value) {
  const double swing = value - average_.value_or(value);
  average_ = value - (1 - swing_fade_per_minute) * swing;
  return swing;
}

void DayOfHealth::add(Moment start, const Minute& minute) {
  for (const auto& [number, sample] : minute) {
    if (sample.extents.size() > first_cell_place && is_mid_charge(sample)) {
      add_cells(packs_[number], start, sample);
    }
  }
  add_shares(start, minute);
}

void DayOfHealth::add_cells(PackDay& pack, Moment start, const Sample& sample) {
  std::vector<double> cells_mv;
  for (const Extent& cell : std::span{sample.extents}.subspan(first_cell_place)) {
    cells_mv.push_back(static_cast<double>(cell.mean));
  }
  if (pack.cells_by_current.empty()) {
    pack.cells_by_current.resize(cells_mv.size());
  } else if (pack.cells_by_current.size() != cells_mv.size()) {
    return;
  }
  if (!follows(start, std::exchange(pack.last, start))) {
    pack.current_swing = {};
    pack.cell_swings.assign(cells_mv.size(), {});
  }

  const double current_a = mean_of(sample, "current_a");
  const double current_swing = pack.current_swing.of(current_a);
  pack.current_squared += current_swing * current_swing;
  SocBand& band = pack.bands[static_cast<int>(mean_of(sample, "soc_pct")) / soc_band_pct];
  ++band.minutes;
  band.current_a += current_a;
  band.offsets_mv.resize(cells_mv.size());
  const double median_mv = median(cells_mv);
  for (std::size_t cell = 0; cell < cells_mv.size(); ++cell) {
    pack.cells_by_current[cell] += pack.cell_swings[cell].of(cells_mv[cell]) * current_swing;
    band.offsets_mv[cell] += cells_mv[cell] - median_mv;
  }
}

void DayOfHealth::add_shares(Moment start, const Minute& minute) {
  std::vector<std::int64_t> sharers;
  std::vector<double> temperatures_c;
  for (const auto& [number, sample] : minute) {
    if (sample.extents.size() > first_cell_place && sample.extents[sharing_place].min == 1 &&
        is_mid_charge(sample)) {
      sharers.push_back(number);
      temperatures_c.push_back(mean_of(sample, "temperature_c"));
    }
  }
  const bool unbroken = follows(start, std::exchange(last_, start)) && sharers == sharers_;
  sharers_ = std::move(sharers);
  if (sharers_.size() < 2) {
    return;
  }

  std::vector<double> swings;
  double mean_swing = 0;
  for (const std::int64_t number : sharers_) {
    Swing& swing = packs_[number].share_swing;
    swing = unbroken ? swing : Swing{};
    swings.push_back(swing.of(mean_of(minute.at(number), "current_a")));
    mean_swing += swings.back() / static_cast<double>(sharers_.size());
  }
  const double median_c = median(temperatures_c);
  for (std::size_t index = 0; index < sharers_.size(); ++index) {
    PackDay& pack = packs_[sharers_[index]];
    pack.current_by_mean += swings[index] * mean_swing;
    pack.mean_squared += mean_swing * mean_swing;
    pack.warmth_by_mean_squared += (temperatures_c[index] - median_c) * mean_swing * mean_swing;
  }
}

std::map<std::int64_t, Figures> DayOfHealth::figures(std::int64_t newest_pack) const {
  std::map<std::int64_t, Figures> figures;
  for (const auto& [number, pack] : packs_) {
    add_cell_figures(pack, figures[number]);
  }
  add_share_figures(newest_pack, figures);
  return figures;
}

void DayOfHealth::add_cell_figures(const PackDay& pack, Figures& figures) {
  if (pack.cells_by_current.size() < 3) {
    return;  // Of two cells, nobody can tell which has moved.
  }
  const double usual = median(pack.cells_by_current);
  const bool resistance_shows = usual > least_cell_swing_mv * std::sqrt(pack.current_squared);
  for (std::size_t index = 0; index < pack.cells_by_current.size(); ++index) {
    const int cell = static_cast<int>(index) + 1;
    double excess_milliohm = 0;
    if (resistance_shows) {
      figures[{Symptom::resistance, cell}] = 100 * pack.cells_by_current[index] / usual;
      excess_milliohm = (pack.cells_by_current[index] - usual) / pack.current_squared;
    }
    for (const auto& [place, band] : pack.bands) {
      const double current_a = band.current_a / band.minutes;
      if (band.minutes >= fewest_minutes_in_a_band &&
          (resistance_shows || std::abs(current_a) < resting_current_a)) {
        figures[{Symptom::drift, cell, place}] =
            band.offsets_mv[index] / band.minutes - excess_milliohm * current_a;
      }
    }
  }
}

void DayOfHealth::add_share_figures(std::int64_t newest_pack,
                                    std::map<std::int64_t, Figures>& figures) const {
  std::map<std::int64_t, double> parts;
  for (const auto& [number, pack] : packs_) {
    if (std::sqrt(pack.mean_squared) >= least_current_swing_a) {
      const double warmth_c = pack.warmth_by_mean_squared / pack.mean_squared;
      parts[number] =
          pack.current_by_mean / pack.mean_squared * std::exp(-share_per_degree * warmth_c);
    }
  }
  for (const auto& [number, part] : parts) {
    std::vector<double> others;
    for (const auto& [other, its_part] : parts) {
      if (other != number) {
        others.push_back(its_part);
      }
    }
    if (const double usual = others.empty() ? 0 : median(others); usual > 0) {
      figures[number][{Symptom::share, 0, newest_pack}] = 100 * part / usual;
    }
  }
}

}  // namespace cabinetd::history
