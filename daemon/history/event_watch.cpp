#include "daemon/history/event_watch.hpp"

#include <algorithm>

#include <fmt/core.h>

namespace cabinetd::history {
namespace {

using namespace std::chrono_literals;

constexpr ConditionSet every_condition = ConditionSet::from_bits(~std::uint64_t{0});
/// The master knows these even of a pack that is silent.
constexpr ConditionSet masters_orders{Condition::pack_in_maintenance, Condition::pack_updating};

/// After a restart, a scan takes a while to find every stock pack again.
constexpr Duration time_to_be_listed = 5min;
constexpr Duration shortest_reason_told = 5s;
constexpr Duration longest_wait_for_cause = 30s;

std::string without_figures(std::string reason) {
  std::erase_if(reason, [](char letter) {
    return (letter >= '0' && letter <= '9') || letter == '.' || letter == '-';
  });
  return reason;
}

std::string condition_words(const KnownPack& pack, Severity severity, Condition condition) {
  return fmt::format("{}: {} {}", pack.id.empty() ? "cabinet" : pack.name, name_of(severity),
                     name_of(condition));
}

bool is_silence(const KnownPack& pack, Condition condition) {
  return condition == Condition::pack_offline && !pack.id.empty();
}

}  // namespace

void EventWatch::observe(const CabinetState& cabinet, const Subjects& packs) {
  now_ = cabinet.computed_at;
  first_step_at_ = first_step_at_.value_or(now_);

  ConditionSet of_packs;
  for (const auto& [id, pack] : packs) {
    watch_pack(watched(id), *pack);
    of_packs |= pack->findings | pack->protections();
    of_packs |= pack->online ? pack->reading->warnings : ConditionSet{};
  }
  watch_departures(packs);

  const bool swept = cabinet.last_totals || cabinet.alarms.has(Condition::no_packs);
  const ConditionSet knowable = swept ? every_condition : ConditionSet{};
  follow(watched(""), Severity::warning,
         cabinet.warnings - of_packs - ConditionSet{Condition::pack_offline}, knowable);
  follow(watched(""), Severity::alarm, cabinet.alarms, knowable);
  if (cabinet.last_totals) {
    for (const Direction direction : both_directions) {
      watch_reason(cabinet, direction);
    }
  }
}

void EventWatch::resume(std::span<const Standing> standing) {
  for (const Standing& each : standing) {
    Watched& subject = watched(each.pack.id);
    if (!subject.listed) {
      subject.pack.name = each.pack.name;
    }
    subject.introduced = subject.introduced || each.condition.empty();
    const auto* named = std::ranges::find(condition_names, each.condition, &ConditionName::name);
    if (named != condition_names.end()) {
      subject.told[each.severity].set(named->condition);
    }
  }
  changed_ = true;
}

std::vector<Standing> EventWatch::standing() const {
  std::vector<Standing> all;
  for (const auto& [id, subject] : watched_) {
    if (subject.introduced) {
      all.push_back({subject.pack});
    }
    for (const auto& [severity, conditions] : subject.told) {
      for (const Condition condition : conditions) {
        all.push_back({subject.pack, severity, std::string{name_of(condition)}});
      }
    }
  }
  return all;
}

EventWatch::Watched& EventWatch::watched(std::string_view id) {
  if (const auto known = watched_.find(id); known != watched_.end()) {
    return known->second;
  }
  return watched_.emplace(id, Watched{.pack = {.id = std::string{id}}}).first->second;
}

void EventWatch::watch_pack(Watched& subject, const PackState& pack) {
  subject.listed = true;
  subject.pack.name = pack.name;
  ConditionSet warnings = pack.findings;
  if (pack.online) {
    if (subject.last_minute.add(pack.reading, pack.read_at)) {
      extend_trips(subject);
    }
    warnings |= pack.reading->warnings;
    if (!std::exchange(subject.introduced, true) &&
        !subject.told[Severity::warning].has(Condition::pack_offline)) {
      tell_of_pack(subject, "pack_online", "is online");
    }
  }
  // That a trip has opened a MOSFET is no news of its own.
  if (!pack.protections().empty()) {
    warnings.set(Condition::pack_isolated, false);
  }
  follow(subject, Severity::warning, warnings, pack.online ? every_condition : masters_orders);
  follow(subject, Severity::protection, pack.protections(),
         pack.online ? every_condition : ConditionSet{});
}

void EventWatch::extend_trips(Watched& subject) {
  for (const Instant tripped_at : std::exchange(subject.trips_to_extend, {})) {
    if (now_ - tripped_at <= longest_wait_for_cause) {
      tell_({.event = {.pack_id = subject.pack.id},
             .routine = true,
             .trip_record = subject.last_minute.encode_newest(tripped_at),
             .extends_trips = true},
            tripped_at);
    }
  }
}

void EventWatch::watch_departures(const Subjects& packs) {
  const bool all_are_listed = now_ - *first_step_at_ >= time_to_be_listed;
  for (auto each = watched_.begin(); each != watched_.end();) {
    auto& [id, subject] = *each;
    if (id.empty() || packs.contains(id) || !(subject.listed || all_are_listed)) {
      ++each;
      continue;
    }
    for (const auto& [severity, conditions] : subject.told) {
      for (const Condition condition : conditions - ConditionSet{Condition::pack_offline}) {
        tell_end(subject, severity, condition);
      }
    }
    tell_of_pack(subject, "pack_forgotten", "is no longer part of the cabinet");
    each = watched_.erase(each);
  }
}

void EventWatch::watch_reason(const CabinetState& cabinet, Direction direction) {
  Reason& reason = reasons_[direction];
  const std::string& words = cabinet.reasons[direction];
  if (std::string latest = without_figures(words); latest != reason.latest) {
    reason.latest = std::move(latest);
    reason.latest_since = now_;
  }
  if (reason.latest == reason.told || now_ - reason.latest_since < shortest_reason_told ||
      !reason.changes.take(now_)) {
    return;
  }
  reason.told = reason.latest;
  const std::string current_a = fmt::format("{:.1f}", cabinet.limits.current(direction).in(1_A));
  tell_({.event = {.kind = "limit_reason",
                   .text = fmt::format("{} limit {} A: {}", name_of(direction), current_a, words),
                   .details = {{"direction", std::string{name_of(direction)}},
                               {"reason", words},
                               {"current_a", current_a}}},
         .routine = true},
        now_);
}

void EventWatch::follow(Watched& subject, Severity severity, ConditionSet active,
                        ConditionSet knowable) {
  const ConditionSet told = subject.told[severity];
  for (const Condition condition : told) {
    Course& course = course_of(subject, severity, condition);
    if (active.has(condition)) {
      course.repeats += std::exchange(course.ended_at, std::nullopt) ? 1 : 0;
    } else if (knowable.has(condition)) {
      course.ended_at = course.ended_at.value_or(now_);
      if (course.ends.take(now_)) {
        tell_end(subject, severity, condition);
      }
    }
  }
  for (const Condition condition : active - told) {
    tell_beginning(subject, severity, condition);
  }
}

EventWatch::Course& EventWatch::course_of(Watched& subject, Severity severity,
                                          Condition condition) {
  const Ration ends = severity == Severity::warning ? Ration{6, 1h} : Ration{30, 30min};
  return subject.courses.try_emplace({severity, condition}, Course{ends}).first->second;
}

void EventWatch::tell_beginning(Watched& subject, Severity severity, Condition condition) {
  Event event{.severity = severity, .pack_id = subject.pack.id, .pack_name = subject.pack.name};
  if (is_silence(subject.pack, condition)) {
    event.kind = "pack_offline";
    event.text = subject.pack.name + " does not answer";
  } else {
    event.kind = "condition_began";
    event.text = condition_words(subject.pack, severity, condition);
    event.details["condition"] = name_of(condition);
  }
  subject.told[severity].set(condition);
  changed_ = true;
  if (severity == Severity::protection) {
    subject.trips_to_extend.insert(now_);
  }
  tell_(
      {.event = std::move(event),
       .routine = severity == Severity::warning,
       .trip_record = severity == Severity::protection ? subject.last_minute.encode(now_) : Blob{}},
      now_);
}

void EventWatch::tell_end(Watched& subject, Severity severity, Condition condition) {
  Event event{.pack_id = subject.pack.id, .pack_name = subject.pack.name};
  if (is_silence(subject.pack, condition)) {
    event.kind = "pack_online";
    event.text = subject.pack.name + " is online";
  } else {
    event.kind = "condition_ended";
    event.text = condition_words(subject.pack, severity, condition) + " is over";
    event.details["condition"] = name_of(condition);
    event.details["level"] = name_of(severity);
  }
  Course& course = course_of(subject, severity, condition);
  if (const int repeats = std::exchange(course.repeats, 0); repeats > 0) {
    event.text += fmt::format(" (it happened {} times)", repeats + 1);
    event.details["repeats"] = std::to_string(repeats);
  }
  subject.told[severity].set(condition, false);
  changed_ = true;
  tell_({.event = std::move(event), .routine = severity == Severity::warning},
        std::exchange(course.ended_at, std::nullopt).value_or(now_));
}

void EventWatch::tell_of_pack(const Watched& subject, const char* kind, const char* words) {
  changed_ = true;
  tell_({.event = {.kind = kind,
                   .pack_id = subject.pack.id,
                   .pack_name = subject.pack.name,
                   .text = fmt::format("{} {}", subject.pack.name, words)},
         .routine = true},
        now_);
}

}  // namespace cabinetd::history
