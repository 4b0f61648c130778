#include <algorithm>
#include <limits>
#include <ranges>

#include "daemon/history/reader_source.hpp"
#include "daemon/history/sample_cursor.hpp"

namespace cabinetd {
namespace history {
namespace {

using Source = HistoryReader::Source;

/// A chart moves to a coarser tier rather than read more samples.
constexpr std::int64_t most_samples_in_a_chart = 6000;

/// Covers `range` in the order of recording, each part from the finest tier that still has it.
std::deque<Segment> segments_of(Source& source, TimeRange range, std::int64_t finest_step_s) {
  std::map<std::int64_t, Moment> thinned = read_thinned(source.database);
  std::deque<Segment> segments;
  Moment end{std::numeric_limits<std::int64_t>::max(), 0};
  for (const Tier& tier : tiers) {
    if (tier.step_s < finest_step_s) {
      continue;
    }
    const Moment start = std::min(thinned[tier.step_s], end);
    for (const auto& [number, stretch] : std::views::reverse(source.stretches)) {
      const std::int64_t from_s = range.from_s - stretch.shift_s;
      const std::int64_t end_s = std::min(range.to_s - stretch.shift_s + 1, stretch.end_s);
      // A stretch's first sample begins with the stretch, and not on the tier's boundary.
      const std::int64_t key_s =
          from_s <= stretch.first_s ? round_down(stretch.first_s, tier.step_s) : from_s;
      const Moment from = std::max(start, Moment{number, key_s});
      const Moment to = std::min(end, Moment{number, end_s});
      if (from < to && end_s > stretch.first_s) {
        segments.push_front({tier.step_s, number, from.time_s, to.time_s});
      }
    }
    end = start;
  }
  return segments;
}

std::int64_t time_of(const StoredSample& stored, const Source& source) {
  const Stretch& stretch = source.stretches.at(stored.start.stretch);
  return std::max(stored.start.time_s, stretch.first_s) + stretch.shift_s;
}

CabinetSample cabinet_sample(const StoredSample& stored, std::int64_t time_s) {
  const auto band = [&](std::size_t place) {
    return cabinet_series.at(place).band(stored.sample.extents.at(place));
  };
  return {time_s,  stored.step_s, band(0), band(1), band(2),
          band(3), band(4),       band(5), band(6), band(7)};
}

PackSample pack_sample(const StoredSample& stored, std::int64_t time_s) {
  const auto band = [&](std::size_t place) {
    return pack_series.at(place).band(stored.sample.extents.at(place));
  };
  return {time_s,  stored.step_s, stored.pack->id, stored.pack->name, band(0),
          band(1), band(2),       band(3),         band(4),           {}};
}

PackSample pack_sample_with_cells(const StoredSample& stored, std::int64_t time_s) {
  PackSample sample = pack_sample(stored, time_s);
  for (std::size_t place = first_cell_place; place < stored.sample.extents.size(); ++place) {
    sample.cells_mv.push_back(cell_series.band(stored.sample.extents[place]));
  }
  return sample;
}

template <typename Row>
Pieces<Row> pieces_of(const std::shared_ptr<Source>& source, TimeRange range,
                      std::int64_t finest_step_s, const std::optional<std::string>& pack_id,
                      Row (*convert)(const StoredSample&, std::int64_t)) {
  return [source, convert,
          cursor = SampleCursor{source->database, source->packs, source->unwritten,
                                segments_of(*source, range, finest_step_s), pack_id}]() mutable {
    std::vector<Row> rows;
    for (const StoredSample& stored : cursor.next()) {
      rows.push_back(convert(stored, time_of(stored, *source)));
    }
    return rows;
  };
}

constexpr std::int64_t finest_step_with_cells_s =
    std::ranges::find_if(tiers, &Tier::has_cells)->step_s;

/// The coarsest tier that still gives the points asked for, unless the range has been thinned out
/// of it or holds too many of its samples.
std::int64_t tier_step_for(Source& source, const ChartQuery& query) {
  const std::int64_t span_s = query.range.to_s - query.range.from_s;
  std::int64_t step_s = query.cell ? finest_step_with_cells_s : tiers.front().step_s;
  for (const Tier& tier : tiers) {
    if (tier.step_s <= span_s / query.points || span_s / step_s > most_samples_in_a_chart) {
      step_s = std::max(step_s, tier.step_s);
    }
  }
  const std::deque<Segment> segments = segments_of(source, query.range, step_s);
  return segments.empty() ? step_s : segments.front().step_s;
}

std::span<const Series> series_for(const ChartQuery& query) {
  if (query.cell) {
    return {&cell_series, 1};
  }
  return query.pack_id ? std::span<const Series>{pack_series} : cabinet_series;
}

}  // namespace
}  // namespace history

Pieces<CabinetSample> HistoryReader::cabinet_samples(TimeRange range) const {
  return history::pieces_of(source_, range, 0, "", history::cabinet_sample);
}

Pieces<PackSample> HistoryReader::pack_samples(TimeRange range,
                                               const std::optional<std::string>& pack_id) const {
  return history::pieces_of(source_, range, 0, pack_id, history::pack_sample);
}

Pieces<PackSample> HistoryReader::cell_samples(TimeRange range,
                                               const std::optional<std::string>& pack_id) const {
  return history::pieces_of(source_, range, history::finest_step_with_cells_s, pack_id,
                            history::pack_sample_with_cells);
}

Chart HistoryReader::chart(const ChartQuery& query) const {
  using namespace history;
  const std::int64_t tier_step_s = tier_step_for(*source_, query);
  Chart chart{.first_s = round_down(query.range.from_s, tier_step_s)};
  const std::int64_t span_s = query.range.to_s - chart.first_s;
  chart.step_s = round_down(span_s / query.points, tier_step_s) + tier_step_s;

  const std::span<const Series> series = series_for(query);
  const std::size_t first_place = query.cell ? first_cell_place + *query.cell - 1 : 0;
  std::vector<Rollup> points(static_cast<std::size_t>(span_s / chart.step_s + 1));
  SampleCursor cursor{source_->database, source_->packs, source_->unwritten,
                      segments_of(*source_, {chart.first_s, query.range.to_s}, tier_step_s),
                      query.pack_id.value_or("")};
  for (auto piece = cursor.next(); !piece.empty(); piece = cursor.next()) {
    for (const StoredSample& stored : piece) {
      const std::span<const Extent> extents = stored.sample.extents;
      if (extents.size() >= first_place + series.size()) {
        const std::int64_t point = (time_of(stored, *source_) - chart.first_s) / chart.step_s;
        points.at(static_cast<std::size_t>(point))
            .add(stored.sample.weight, extents.subspan(first_place, series.size()));
      }
    }
  }

  for (const Series& each : series) {
    chart.series.push_back({std::string{each.name}, {}});
    chart.series.back().points.resize(points.size());
  }
  for (std::size_t point = 0; point < points.size(); ++point) {
    const Sample sample = points[point].sample();
    for (std::size_t place = 0; place < sample.extents.size(); ++place) {
      chart.series[place].points[point] = series[place].band(sample.extents[place]);
    }
  }
  return chart;
}

}  // namespace cabinetd
