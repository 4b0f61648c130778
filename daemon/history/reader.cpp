#include "daemon/history/reader.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <set>

#include "daemon/history/examination.hpp"
#include "daemon/history/reader_source.hpp"
#include "daemon/history/trip_record.hpp"

namespace cabinetd {

HistoryReader::Source::Source(const std::filesystem::path& file, const history::Batch& pending,
                              std::int64_t first_stretch, std::function<void()> on_corruption)
    : database{file, Database::Mode::read_only} {
  database.on_corruption = std::move(on_corruption);
  database.run_script("PRAGMA cache_size = -128");
  packs = history::read_packs(database);
  stretches = history::read_stretches(database);
  for (const auto& [number, stretch] : pending.stretches) {
    stretches.try_emplace(first_stretch + number, stretch).first->second.end_s = stretch.end_s;
  }
  for (const auto& [key, frame] : pending.frames) {
    unwritten[{key.step_s, {first_stretch + key.start.stretch, key.start.time_s}}] = frame;
  }
}

std::vector<KnownPack> HistoryReader::packs() const {
  std::vector<KnownPack> packs;
  std::set<std::string_view> ids{""};
  const auto add = [&](const KnownPack& pack) {
    if (ids.insert(pack.id).second) {
      packs.push_back(pack);
    }
  };
  for (const auto& [number, pack] : source_->packs) {
    add(pack);
  }
  for (const auto& [key, frame] : source_->unwritten) {
    for (const history::FrameRow& row : *frame) {
      add(row.pack);
    }
  }
  return packs;
}

std::vector<StoredEvent> HistoryReader::events(const EventQuery& query) const {
  const std::string sql =
      std::string{
          "SELECT events.id, time_s + shift_s, kind, severity, pack_id, pack_name, text, details, "
          "EXISTS (SELECT 1 FROM trips WHERE event = events.id) "
          "FROM events CROSS JOIN stretches ON stretches.id = stretch "
          "WHERE events.id > ? AND events.id < ? AND (? OR pack_id = ?) "
          "AND time_s + shift_s >= ? AND time_s + shift_s < ? + 1 ORDER BY events.id "} +
      (query.oldest_first ? "ASC" : "DESC");
  Statement row{source_->database, sql.c_str()};
  row.with(query.after.value_or(0), query.before.value_or(std::numeric_limits<std::int64_t>::max()),
           !query.pack_id, query.pack_id.value_or(""), query.range.from_s, query.range.to_s);
  std::vector<StoredEvent> events;
  while (events.size() < query.limit && row.next()) {
    events.push_back({.id = row.integer(0),
                      .time_s = std::round(row.real(1) * 1000) / 1000,
                      .event = {.kind = row.text(2),
                                .severity = history::severity_named(row.text(3)),
                                .pack_id = row.text(4),
                                .pack_name = row.text(5),
                                .text = row.text(6),
                                .details = history::decode_details(row.text(7))},
                      .has_trip_record = row.integer(8) != 0});
  }
  return events;
}

std::optional<TripRecord> HistoryReader::trip_record(std::int64_t event_id) const {
  Statement row{source_->database,
                "SELECT pack_id, time_s + shift_s, numbers FROM trips "
                "JOIN events ON events.id = event JOIN stretches ON stretches.id = stretch "
                "WHERE event = ?"};
  if (!row.with(event_id).next()) {
    return std::nullopt;
  }
  return TripRecord{row.text(0), history::decode_trip_record(row.blob(2), row.real(1))};
}

std::vector<EnergyDay> HistoryReader::energy(TimeRange range) const {
  using history::day_s;
  using history::hour_s;
  const std::string first = history::local_date(std::max<std::int64_t>(range.from_s, -2 * day_s));
  const std::string last = history::local_date(std::min(range.to_s, TimeRange::latest_s - day_s));
  std::map<std::string, history::Energy> by_date;
  Statement row{source_->database,
                "SELECT time_s, charged_kwh, discharged_kwh FROM energy "
                "WHERE stretch = ? AND time_s BETWEEN ? AND ?"};
  for (const auto& [number, stretch] : source_->stretches) {
    row.with(number, range.from_s - stretch.shift_s - 2 * day_s,
             range.to_s - stretch.shift_s + 2 * day_s);
    while (row.next()) {
      // The middle of what was recorded, since a corrected hour may straddle midnight.
      const std::int64_t middle_s = std::midpoint(std::max(row.integer(0), stretch.first_s),
                                                  std::min(row.integer(0) + hour_s, stretch.end_s));
      const std::string date = history::local_date(middle_s + stretch.shift_s);
      if (first <= date && date <= last) {
        by_date[date] += {row.real(1), row.real(2)};
      }
    }
  }
  std::vector<EnergyDay> days;
  days.reserve(by_date.size());
  for (const auto& [date, energy] : by_date) {
    days.push_back({date, energy.charged_kwh, energy.discharged_kwh});
  }
  return days;
}

std::vector<Finding> HistoryReader::findings() const {
  return history::read_findings(source_->database, source_->packs);
}

}  // namespace cabinetd
