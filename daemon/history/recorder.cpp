#include "daemon/history/recorder.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

#include <fmt/core.h>

namespace cabinetd::history {
namespace {

/// The period doubles from the first to the last, so that a short run loses little.
constexpr std::chrono::seconds first_batch_period{5};
constexpr std::chrono::minutes last_batch_period{5};

constexpr double smallest_step_s = 2;
constexpr double year_2025_s = 1'735'689'600;
constexpr double year_2070_s = 3'155'760'000;

/// Over a longer gap, nobody knows what flowed.
constexpr std::chrono::seconds longest_gap_counted{30};

double booted_s(const ClockReading& clock) {
  return clock.time_s - in_seconds(clock.now.time_since_epoch());
}

std::int64_t whole_seconds(double time_s) { return static_cast<std::int64_t>(std::floor(time_s)); }

bool is_urgent_entry(const Entry& entry) { return !entry.routine; }

}  // namespace

Recorder::Recorder(const ClockReading& clock)
    : now_{clock.now},
      watch_{[this](Entry entry, Instant at) { add(std::move(entry), at); }},
      batch_period_{first_batch_period},
      samples_due_at_{now_ + batch_period_} {
  begin_stretch(clock);
  add({.event = {.kind = "daemon_started", .text = "cabinetd has started"}, .routine = true}, now_);
}

void Recorder::tick(const ClockReading& clock) {
  now_ = std::max(now_, clock.now);
  const double step_s = booted_s(clock) - stretch_.booted_s;
  if (std::abs(step_s) >= smallest_step_s) {
    const std::int64_t from_s = moment().time_s;
    pending_.stretches[stretch_number_] = stretch_;
    begin_stretch(clock);
    add({.event = {.kind = "clock_stepped",
                   .text = fmt::format("the clock has stepped by {:+.0f} s, from {} to {}", step_s,
                                       local_date(from_s), local_date(stretch_.first_s)),
                   .details = {{"step_s", fmt::format("{:.0f}", step_s)}}},
         .routine = true},
        now_);
  }
  stretch_.trusted = stretch_.trusted || (clock.synchronised && stretch_.plausible);
}

void Recorder::observe(const Decision& decision) {
  now_ = std::max(now_, decision.cabinet.computed_at);
  const Subjects packs = subjects_of(decision.packs);
  // By the step's own time, since the clock may have been read later.
  const Moment at{stretch_number_, std::max({whole_seconds(time_s(decision.cabinet.computed_at)),
                                             stretch_.first_s, stretch_.end_s - 1})};
  const std::size_t frames = pending_.frames.size();
  sampler_.advance(at, pending_.frames);
  if (pending_.frames.size() > frames) {
    bound_frames();
  }
  if (sampler_.add(decision.cabinet, packs)) {
    stretch_.end_s = at.time_s + 1;
  }
  count_energy(decision.cabinet);
  watch_.observe(decision.cabinet, packs);
}

void Recorder::record(Event event, Instant at) { add({.event = std::move(event)}, at); }

bool Recorder::events_due() const {
  return !pending_.entries.empty() && (routine_writes_.available(now_) ||
                                       (urgent_writes_.available(now_) &&
                                        std::ranges::any_of(pending_.entries, is_urgent_entry)));
}

Batch Recorder::take(bool with_samples) {
  Batch batch;
  batch.stretches.swap(pending_.stretches);
  batch.stretches[stretch_number_] = stretch_;
  batch.entries.swap(pending_.entries);
  if (watch_.take_change() || pending_.standing) {
    batch.standing = watch_.standing();
    pending_.standing.reset();
  }
  if (with_samples) {
    batch.frames.swap(pending_.frames);
    sampler_.copy_open_frames(batch.frames);
    batch.energy.swap(pending_.energy);
    batch_period_ = std::min<Duration>(2 * batch_period_, last_batch_period);
    samples_due_at_ = now_ + batch_period_;
  } else if (std::ranges::none_of(batch.entries, is_urgent_entry) || !urgent_writes_.take(now_)) {
    routine_writes_.take(now_);
  }
  if (const std::size_t lost = std::exchange(lost_events_, 0); lost > 0) {
    batch.entries.push_back(
        {.event = {.kind = "events_lost",
                   .severity = Severity::warning,
                   .text = fmt::format("{} events were lost while none could be saved", lost),
                   .details = {{"count", std::to_string(lost)}}},
         .stretch = stretch_number_,
         .time_s = time_s(now_)});
  }
  return batch;
}

void Recorder::give_back(Batch batch) {
  // Merging keeps what has changed again in the meantime.
  pending_.stretches.merge(batch.stretches);
  pending_.frames.merge(batch.frames);
  pending_.standing = std::move(batch.standing);
  for (const auto& [hour, energy] : batch.energy) {
    pending_.energy[hour] += energy;
  }
  if (!batch.entries.empty() && batch.entries.back().event.kind == "events_lost") {
    lost_events_ += std::stoul(batch.entries.back().event.details.at("count"));
    batch.entries.pop_back();
  }
  pending_.entries.insert(pending_.entries.begin(), std::make_move_iterator(batch.entries.begin()),
                          std::make_move_iterator(batch.entries.end()));
  bound_entries();
  bound_frames();
}

Batch Recorder::unwritten_samples() const {
  Batch batch{.stretches = pending_.stretches, .frames = pending_.frames};
  batch.stretches[stretch_number_] = stretch_;
  sampler_.copy_open_frames(batch.frames);
  return batch;
}

double Recorder::time_s(Instant at) const {
  return stretch_.booted_s + in_seconds(at.time_since_epoch());
}

Moment Recorder::moment() const { return {stretch_number_, whole_seconds(time_s(now_))}; }

void Recorder::begin_stretch(const ClockReading& clock) {
  ++stretch_number_;
  stretch_ = {.booted_s = booted_s(clock),
              .plausible = clock.time_s >= year_2025_s &&
                           (clock.time_s < year_2070_s || clock.synchronised)};
  stretch_.trusted = stretch_.plausible && clock.synchronised;
  stretch_.first_s = stretch_.end_s = moment().time_s;
}

void Recorder::add(Entry entry, Instant at) {
  entry.stretch = stretch_number_;
  entry.time_s = time_s(at);
  pending_.entries.push_back(std::move(entry));
  bound_entries();
}

void Recorder::count_energy(const CabinetState& cabinet) {
  const Instant at = cabinet.computed_at;
  const Duration gap = at - std::exchange(energy_counted_at_, at).value_or(at);
  if (!cabinet.totals || gap > longest_gap_counted) {
    return;
  }
  const double kwh = cabinet.totals->voltage.in(1_V) * cabinet.totals->current.in(1_A) / 1000 *
                     in_seconds(gap) / hour_s;
  pending_.energy[{stretch_number_, start_of_local_hour(whole_seconds(time_s(at)))}] +=
      {std::max(kwh, 0.0), std::max(-kwh, 0.0)};
}

void Recorder::bound_entries() {
  std::deque<Entry>& entries = pending_.entries;
  for (; entries.size() > most_entries; ++lost_events_) {
    auto least = std::ranges::find_if(entries, &Entry::routine);
    if (least == entries.end()) {
      least = std::ranges::min_element(entries, {},
                                       [](const Entry& entry) { return entry.event.severity; });
    }
    entries.erase(least);
  }
  // The first trips are the likeliest to explain the rest.
  std::size_t bytes = 0;
  for (Entry& entry : entries) {
    bytes += entry.trip_record.size();
    if (bytes > most_trip_record_bytes) {
      entry.trip_record = Blob{};
    }
  }
}

void Recorder::bound_frames() {
  std::size_t rows = 0;
  for (const auto& [key, frame] : pending_.frames) {
    rows += frame->size();
  }
  // The finest go first, and their minima and maxima stay in the coarser ones.
  while (rows > most_rows) {
    rows -= pending_.frames.begin()->second->size();
    pending_.frames.erase(pending_.frames.begin());
  }
}

}  // namespace cabinetd::history
