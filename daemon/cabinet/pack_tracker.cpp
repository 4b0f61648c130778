#include "daemon/cabinet/pack_tracker.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "daemon/cabinet/allowance.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

constexpr Duration first_probation = 1min;
constexpr Duration longest_probation = 16min;
constexpr Duration forgiven_after = 30min;

/// How long a pack's derating outlives its last sound reading. Not for ever, since it still has its
/// own protections: one that fell silent when cold would stop all charging, or when hot the house.
constexpr PerDirection<Duration> derating_outlives_reading{.charge = 15min, .discharge = 2min};

/// Longer than a pack's delay for a voltage or a temperature, and the reading that shows the trip.
constexpr Duration time_for_own_trip = 3s;

constexpr ConditionSet usual_in_an_update{Condition::pack_offline, Condition::pack_in_bootloader,
                                          Condition::pack_isolated, Condition::implausible_reading};

void add_finding(PackState& pack, Condition condition, std::string words) {
  pack.findings.set(condition);
  if (pack.problem.empty()) {
    pack.problem = std::move(words);
  }
}

Path path_of(const PackState& pack, Direction direction, const BusSnapshot& bus) {
  const bool taken_away = pack.in_maintenance && !pack.online;
  if (!pack.reading || taken_away || !is_enabled(*pack.reading, direction)) {
    return Path::open;
  }
  const bool has_limit =
      rated_current(*pack.reading, direction, bus.pack_ceiling[direction]).has_value();
  return pack.counted && !pack.updating && has_limit ? Path::closed : Path::perhaps;
}

/// Other than by being full, which is how every charge ends.
bool stops_cabinet(const PackState& pack, Direction direction) {
  using enum Allowance::Cause;
  const std::optional<Allowance>& allowance = pack.allowance[direction];
  return pack.online && pack.path[direction] != Path::open && allowance &&
         allowance->current == 0_A &&
         (direction == Direction::discharge ||
          (allowance->cause != cell_voltage && allowance->cause != own_limit));
}

}  // namespace

bool Probation::update(bool carrying, Instant now) {
  if (carrying && !carrying_) {
    returned_at_ = now;
  } else if (!carrying && carrying_) {
    const bool again = left_at_ && now - *left_at_ < forgiven_after;
    wait_ = again ? std::clamp(2 * wait_, first_probation, longest_probation) : 0s;
    left_at_ = now;
  }
  carrying_ = carrying;
  return carrying && now - returned_at_ >= wait_;
}

void PackTracker::assess(PackState& pack, const BusPack& heard, const BusSnapshot& bus,
                         const BatterySettings& battery, Instant now) {
  pack.reading = heard.reading;
  pack.read_at = heard.read_at;
  pack.in_bootloader = heard.in_bootloader;
  pack.online = heard.answering && heard.reading && now - heard.read_at <= bus.reading_lifetime;
  pack.findings.set(Condition::pack_in_maintenance, pack.in_maintenance);
  pack.findings.set(Condition::pack_offline,
                    !pack.online && !pack.in_maintenance && bus.first_sweep_done);

  if (pack.online && pack.in_bootloader) {
    pack.findings.set(Condition::pack_in_bootloader);
  } else if (pack.online) {
    believe(pack, battery);
  } else if (pack.reading && !last_sound_at_) {
    recall_derating(pack, bus, battery);
  }
  for (const Direction direction : both_directions) {
    allow(pack, direction, bus, battery, now);
    pack.path[direction] = path_of(pack, direction, bus);
    // An update is no dropping out.
    pack.proven[direction] =
        !pack.updating && probation_[direction].update(pack.path[direction] == Path::closed, now);
    if (stops_cabinet(pack, direction)) {
      pack.findings.set(Condition::pack_stops_cabinet);
    }
  }
  await_own_trip(pack, now);
  bridge_update(pack);
  if (pack.sound) {
    last_sound_allowance_ = pack.allowance;
    last_sound_at_ = now;
  }
}

/// Of a pack that fell silent before a restart, from the reading that was handed over.
void PackTracker::recall_derating(const PackState& pack, const BusSnapshot& bus,
                                  const BatterySettings& battery) {
  if (find_flaw(*pack.reading, battery)) {
    return;
  }
  last_sound_at_ = pack.read_at;
  for (const Direction direction : both_directions) {
    if (const auto rated = rated_current(*pack.reading, direction, bus.pack_ceiling[direction])) {
      last_sound_allowance_[direction] =
          derate(*rated, *pack.reading, soc_of(*pack.reading), direction, battery.derating);
    }
  }
}

void PackTracker::forgive(PackState& pack, Direction direction) {
  probation_[direction].forgive();
  pack.proven[direction] = pack.path[direction] == Path::closed;
}

void PackTracker::await_own_trip(PackState& pack, Instant now) {
  const std::optional<Allowance>& allowance = pack.allowance.discharge;
  if (pack.path.discharge != Path::closed || !allowance) {
    return;
  }
  if (allowance->cause == Allowance::Cause::own_limit) {
    last_fit_to_discharge_at_ = now;
  } else if (allowance->current == 0_A && last_fit_to_discharge_at_) {
    pack.about_to_trip = now - *last_fit_to_discharge_at_ <= time_for_own_trip;
  }
}

void PackTracker::bridge_update(PackState& pack) {
  if (pack.counted || !pack.updating) {
    last_counted_ = pack.counted ? pack.reading : nullptr;
  } else if (last_counted_) {
    pack.reading_before_update = last_counted_;
    pack.soc = soc_.believed();
  }
  if (pack.updating) {
    pack.findings = (pack.findings - usual_in_an_update) | ConditionSet{Condition::pack_updating};
  }
}

void PackTracker::believe(PackState& pack, const BatterySettings& battery) {
  const PackReading& reading = *pack.reading;
  const bool isolated =
      !is_enabled(reading, Direction::charge) || !is_enabled(reading, Direction::discharge);
  pack.findings.set(Condition::pack_joining, reading.joining);
  pack.findings.set(Condition::pack_isolated, isolated && !reading.joining && !pack.in_maintenance);
  const std::optional<Flaw> flaw = find_flaw(reading, battery);
  pack.sound = !flaw;
  if (flaw) {
    add_finding(pack, flaw->condition, flaw->words);
    if (!flaw->rest_is_usable) {
      return;
    }
  }
  soc_.observe(reading, pack.read_at, battery.cell_voltages);
  if (soc_.jumped()) {
    add_finding(pack, Condition::implausible_reading,
                fmt::format("its SOC has jumped from {} %", soc_.believed().nearest(1_pct)));
  }
  pack.soc = soc_.believed();
  pack.counted = !pack.in_maintenance;
}

void PackTracker::allow(PackState& pack, Direction direction, const BusSnapshot& bus,
                        const BatterySettings& battery, Instant now) {
  if (!pack.reading || pack.in_bootloader) {
    return;
  }
  std::optional<Allowance>& allowance = pack.allowance[direction];
  const std::optional<Current> rated =
      rated_current(*pack.reading, direction, bus.pack_ceiling[direction]);
  // Maintenance is also how an owner keeps the house lit in spite of one pack.
  const bool overruled = pack.in_maintenance && direction == Direction::discharge;
  const bool curves_apply =
      pack.online && !overruled &&
      pack.reading->chemistry.value_or(battery.chemistry) == battery.chemistry;
  const std::optional<Ratio> soc = pack.counted ? std::optional{pack.soc} : std::nullopt;
  const Allowance derated =
      curves_apply ? derate(rated.value_or(1_A), *pack.reading, soc, direction, battery.derating)
                   : Allowance{.current = rated.value_or(1_A)};
  // Even with no limit of its own, a pack that must carry nothing stops the cabinet.
  if (rated || derated.current == 0_A) {
    allowance = derated;
  }
  if (!rated && pack.online) {
    add_finding(pack, Condition::pack_limit_unknown,
                fmt::format("it reports no {0} limit; set pack_max_{0}_current_a on its bus",
                            name_of(direction)));
  }

  if (pack.sound) {
    return;
  }
  // Silence, or a reading that cannot be true, must not lift what the last sound reading imposed.
  const std::optional<Allowance>& earlier = last_sound_allowance_[direction];
  if (earlier && now - *last_sound_at_ < derating_outlives_reading[direction]) {
    if (!allowance || earlier->current < allowance->current) {
      allowance = earlier;
    }
  } else if (!pack.online && rated == 0_A) {
    allowance.reset();
  }
}

}  // namespace cabinetd
