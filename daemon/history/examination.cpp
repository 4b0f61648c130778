#include "daemon/history/examination.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "daemon/history/diagnosis.hpp"
#include "daemon/history/sample_cursor.hpp"

namespace cabinetd::history {
namespace {

constexpr std::int64_t days_of_health_kept = 400;
constexpr std::size_t most_days_of_evidence = 90;

std::deque<Segment> minutes_between(const Stretches& stretches, Moment start, Moment end) {
  std::deque<Segment> segments;
  for (const auto& [number, stretch] : stretches) {
    const Moment from = std::max(start, Moment{number, round_down(stretch.first_s, minute_s)});
    const Moment to = std::min(end, Moment{number, stretch.end_s});
    if (from < to) {
      segments.push_back({minute_s, number, from.time_s, to.time_s});
    }
  }
  return segments;
}

std::map<std::int64_t, Figures> figures_of(Database& database, const PackTable& packs,
                                           std::deque<Segment> segments) {
  std::map<const KnownPack*, std::int64_t> numbers;
  for (const auto& [number, pack] : packs) {
    numbers[&pack] = number;
  }
  const Frames none;
  SampleCursor cursor{database, packs, none, std::move(segments), std::nullopt};
  DayOfHealth day;
  Moment start;
  Minute minute;
  for (auto piece = cursor.next(); !piece.empty(); piece = cursor.next()) {
    for (StoredSample& stored : piece) {
      if (stored.start != start) {
        day.add(std::exchange(start, stored.start), std::exchange(minute, {}));
      }
      minute[numbers.at(stored.pack)] = std::move(stored.sample);
    }
  }
  day.add(start, minute);
  return day.figures(packs.empty() ? 0 : packs.rbegin()->first);
}

Trends read_trends(Database& database, std::int64_t pack) {
  Trends trends;
  Statement row{database, "SELECT day, numbers FROM health WHERE pack = ? ORDER BY day"};
  for (row.with(pack); row.next();) {
    for (const auto& [measure, value] : decode_figures(row.blob(1))) {
      trends[measure].push_back({row.integer(0), value});
    }
  }
  return trends;
}

std::vector<Suspicion> read_suspicions(Database& database, std::int64_t pack) {
  std::vector<Suspicion> suspicions;
  Statement row{database,
                "SELECT kind, cell, context, usual, recent FROM findings "
                "WHERE pack = ? AND kind BETWEEN 0 AND 2 ORDER BY kind, cell"};
  for (row.with(pack); row.next();) {
    suspicions.push_back(
        {{static_cast<Symptom>(row.integer(0)), static_cast<int>(row.integer(1)), row.integer(2)},
         row.real(3),
         row.real(4)});
  }
  return suspicions;
}

Event finding_event(const Suspicion& suspicion, const KnownPack& pack, bool raised) {
  const std::string kind{kind_of(suspicion.measure.symptom)};
  Event event{.kind = raised ? "finding" : "finding_cleared",
              .severity = raised ? Severity::warning : Severity::info,
              .pack_id = pack.id,
              .pack_name = pack.name,
              .details = {{"kind", kind}}};
  std::string subject = pack.name;
  if (suspicion.measure.cell > 0) {
    event.details["cell"] = std::to_string(suspicion.measure.cell);
    subject += fmt::format(", cell {}", suspicion.measure.cell);
  }
  event.text = raised ? describe(suspicion, pack.name)
                      : fmt::format("{}: {} is no longer seen", subject, kind);
  return event;
}

void renew_findings(Database& database, const PackTable::value_type& pack, std::int64_t today,
                    Moment at) {
  const std::vector<Suspicion> before = read_suspicions(database, pack.first);
  const std::vector<Suspicion> after = diagnose(read_trends(database, pack.first), before, today);
  const auto log_those_missing = [&](const auto& these, const auto& from, bool raised) {
    for (const Suspicion& each : these) {
      if (std::ranges::none_of(from,
                               [&](const Suspicion& other) { return other.is_about(each); })) {
        insert_entry(database,
                     {.event = finding_event(each, pack.second, raised),
                      .time_s = static_cast<double>(at.time_s)},
                     at.stretch);
      }
    }
  };
  log_those_missing(before, after, false);
  log_those_missing(after, before, true);

  Statement{database, "DELETE FROM findings WHERE pack = ?"}.run(pack.first);
  for (const Suspicion& each : after) {
    Statement{database, "INSERT INTO findings VALUES (?, ?, ?, ?, ?, ?)"}.run(
        pack.first, static_cast<int>(each.measure.symptom), each.measure.cell, each.measure.context,
        each.usual, each.recent);
  }
}

void examine_day(Database& database, const Stretches& stretches, std::int64_t today, Moment start,
                 Moment end) {
  const PackTable packs = read_packs(database);
  Statement{database, "INSERT INTO days VALUES (?, ?, ?)"}.run(today, end.stretch, end.time_s);
  for (const auto& [pack, figures] :
       figures_of(database, packs, minutes_between(stretches, start, end))) {
    Statement{database, "INSERT OR REPLACE INTO health VALUES (?, ?, ?)"}.run(pack, today,
                                                                              encode(figures));
  }
  Statement{database, "DELETE FROM health WHERE day <= ?"}.run(today - days_of_health_kept);
  Statement{database, "DELETE FROM days WHERE id <= ?"}.run(today - days_of_health_kept);
  for (const auto& pack : packs) {
    renew_findings(database, pack, today, end);
  }
}

double in_tenths(double value) { return std::round(value * 10) / 10; }

Finding finding_of(Database& database, const Suspicion& suspicion, const KnownPack& pack,
                   std::span<const DayFigure> days) {
  const Measure& measure = suspicion.measure;
  Finding finding{.kind = std::string{kind_of(measure.symptom)},
                  .pack_id = pack.id,
                  .pack_name = pack.name,
                  .cell = measure.cell > 0 ? std::optional{measure.cell} : std::nullopt,
                  .text = describe(suspicion, pack.name),
                  .unit = measure.symptom == Symptom::drift ? "mV" : "pct",
                  .before = in_tenths(suspicion.usual),
                  .now = in_tenths(suspicion.recent)};
  Statement end{database,
                "SELECT days.end_s + shift_s FROM days JOIN stretches ON stretches.id = stretch "
                "WHERE days.id = ?"};
  for (const DayFigure& day : days.last(std::min(days.size(), most_days_of_evidence))) {
    if (end.with(day.day).next()) {
      finding.dates.push_back(local_date(end.integer(0) - 1));
      finding.values.push_back(day.value);
    }
  }
  return finding;
}

}  // namespace

void examine_new_days(Database& database, const Stretches& stretches) {
  std::int64_t day = 0;
  Moment start;
  if (Statement last{database, "SELECT id, stretch, end_s FROM days ORDER BY id DESC LIMIT 1"};
      last.next()) {
    day = last.integer(0);
    start = {last.integer(1), last.integer(2)};
  }
  while (const std::optional<Moment> end = look_ahead(stretches, start, day_s)) {
    examine_day(database, stretches, ++day, std::exchange(start, *end), *end);
  }
}

std::vector<Finding> read_findings(Database& database, const PackTable& packs) {
  std::vector<Finding> findings;
  for (const auto& [number, pack] : packs) {
    const std::vector<Suspicion> suspicions = read_suspicions(database, number);
    Trends trends = suspicions.empty() ? Trends{} : read_trends(database, number);
    for (const Suspicion& each : suspicions) {
      findings.push_back(finding_of(database, each, pack, trends[each.measure]));
    }
  }
  return findings;
}

}  // namespace cabinetd::history
