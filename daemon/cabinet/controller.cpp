#include "daemon/cabinet/controller.hpp"

#include <algorithm>
#include <functional>
#include <utility>

#include <fmt/core.h>

#include "daemon/cabinet/aggregate.hpp"
#include "daemon/cabinet/allowance.hpp"
#include "daemon/cabinet/current_limit.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

/// One hung adapter must not keep the packs of the other buses from the inverter.
constexpr Duration longest_wait_for_first_sweeps = 10s;
/// Time in which the daemon stood still is no evidence of anything.
constexpr Duration longest_step = 5s;

constexpr PerDirection<Condition> limit_ignored{Condition::charge_limit_ignored,
                                                Condition::discharge_limit_ignored};

bool has_dropped_out(const BusPack& before, const BusPack& after) {
  if (!before.answering || !before.reading) {
    return false;
  }
  return !after.answering || !after.reading ||
         std::ranges::any_of(both_directions, [&](Direction direction) {
           return is_enabled(*before.reading, direction) && !is_enabled(*after.reading, direction);
         });
}

/// A bus that has gone silent will never read them, and its packs are left out anyway.
bool has_unread_trips(BusSnapshots buses, std::span<const PackState> packs, Direction direction) {
  return std::ranges::any_of(packs, [&](const PackState& pack) {
    return pack.online &&
           buses[static_cast<std::size_t>(pack.place.bus - 1)]->unread_trips[direction];
  });
}

void add_bus_findings(BusSnapshots buses, Decision& decision) {
  int number = 0;
  for (const auto& bus : buses) {
    ++number;
    decision.cabinet.warnings |= bus->warnings;
    for (const UnknownPack& pack : bus->unknown_packs) {
      decision.cabinet.warnings |= {Condition::unknown_pack, pack.cause};
      decision.unknown_packs.push_back({number, pack});
    }
  }
}

}  // namespace

bool is_urgent(const BusSnapshot& before, const BusSnapshot& after) {
  return before.unread_trips != after.unread_trips ||
         before.first_sweep_done != after.first_sweep_done ||
         !std::ranges::equal(before.packs, after.packs, std::not_fn(has_dropped_out));
}

bool all_read_since(BusSnapshots buses, Instant moment) {
  return std::ranges::all_of(buses, [moment](const auto& bus) {
    return std::ranges::all_of(bus->packs, [moment](const BusPack& pack) {
      return !pack.answering || pack.read_at >= moment;
    });
  });
}

std::vector<const PackState*> moved_packs(std::span<const PackState> packs) {
  std::vector<const PackState*> moved;
  for (const PackState& pack : packs) {
    if (pack.native && !pack.online && std::ranges::any_of(packs, [&](const PackState& other) {
          return other.online && other.id == pack.id;
        })) {
      moved.push_back(&pack);
    }
  }
  return moved;
}

Controller::Controller(BatterySettings battery, const ChargeProgress& resumed)
    : battery_{std::move(battery)},
      stages_{resumed},
      voltage_limit_{resumed.voltage_limit},
      last_limits_{.charge_voltage = battery_.cell_voltages.absorption * battery_.cells,
                   .discharge_voltage = battery_.cell_voltages.discharge * battery_.cells} {
  last_limits_.charge_voltage = std::min(
      last_limits_.charge_voltage, resumed.voltage_limit.value_or(last_limits_.charge_voltage));
}

ControlMemory Controller::memory() const {
  return {shares_.learnt(),
          {last_limits_.charge_current, last_limits_.discharge_current},
          {obedience_.charge.record(), obedience_.discharge.record()}};
}

void Controller::resume(const ControlMemory& memory, Instant saved_at) {
  shares_.resume(memory.shares, saved_at);
  resumed_limits_ = memory.limits;
  for (const Direction direction : both_directions) {
    obedience_[direction].resume(memory.obedience[direction]);
  }
}

Decision Controller::step(BusSnapshots buses, const std::set<std::string>& in_maintenance,
                          Instant now) {
  const Duration elapsed = first_step_at_ ? std::min(now - last_step_at_, longest_step) : 0s;
  first_step_at_ = first_step_at_.value_or(now);
  last_step_at_ = now;

  Decision decision{.packs = assess(buses, in_maintenance, now)};
  CabinetState& cabinet = decision.cabinet;
  cabinet = {.computed_at = now,
             .chemistry = battery_.chemistry,
             .cells_in_series = battery_.cells,
             .totals = aggregate(decision.packs),
             .limits = last_limits_,
             .packs = count_packs(decision.packs),
             .alarms = pack_alarms(decision.packs),
             .warnings = pack_warnings(decision.packs)};
  add_bus_findings(buses, decision);
  control_charge(decision, elapsed);

  const std::vector<ShareLine> lines = shares_.update(decision.packs, now);
  for (const Direction direction : both_directions) {
    control_current(decision, direction, lines, has_unread_trips(buses, decision.packs, direction));
  }

  const bool swept = last_totals_ || now - *first_step_at_ >= longest_wait_for_first_sweeps ||
                     std::ranges::all_of(buses, &BusSnapshot::first_sweep_done);
  if (swept && cabinet.totals) {
    last_totals_ = cabinet.totals;
  }
  cabinet.last_totals = last_totals_;
  cabinet.alarms.set(Condition::no_packs, swept && !cabinet.totals);
  last_limits_ = cabinet.limits;
  return decision;
}

std::vector<PackState> Controller::assess(BusSnapshots buses,
                                          const std::set<std::string>& in_maintenance,
                                          Instant now) {
  std::vector<PackState> packs;
  packs.reserve(tracked_.size());
  int bus_number = 0;
  for (const auto& bus : buses) {
    ++bus_number;
    for (const BusPack& heard : bus->packs) {
      PackState pack{.id = heard.id,
                     .key = fmt::format("{}/{}", bus_number, heard.id),
                     .name = buses.size() == 1
                                 ? fmt::format("pack {}", heard.address)
                                 : fmt::format("pack {} on bus {}", heard.address, bus_number),
                     .place = {.bus = bus_number,
                               .address = heard.address,
                               .pack = static_cast<int>(packs.size()) + 1},
                     .native = bus->takes_orders,
                     .in_maintenance = in_maintenance.contains(heard.id),
                     .updating = bus->takes_orders && updating_.contains(heard.id)};
      Tracked& tracked = tracked_[pack.key];
      tracked.listed_at = now;
      tracked.tracker.assess(pack, heard, *bus, battery_, now);
      packs.push_back(std::move(pack));
    }
  }
  for (const Direction direction : both_directions) {
    // With none left to count on, the trouble was the bus's or the bank's, and any pack is welcome.
    if (std::ranges::none_of(packs, [&](const PackState& pack) {
          return pack.proven[direction] &&
                 (direction == Direction::discharge || !pack.reading->limiter_on);
        })) {
      for (PackState& pack : packs) {
        tracked_[pack.key].tracker.forgive(pack, direction);
      }
    }
  }
  std::erase_if(tracked_, [now](const auto& entry) { return entry.second.listed_at != now; });
  return packs;
}

void Controller::control_charge(Decision& decision, Duration elapsed) {
  CabinetState& cabinet = decision.cabinet;
  if (cabinet.totals) {
    const CellVoltages cells = voltages_that_packs_accept(battery_, decision.packs);
    // Until every pack has been heard, the totals are those of a part of the cabinet.
    if (last_totals_) {
      const bool was_full = stages_.progress().stage == ChargeStage::floating;
      stages_.update(*cabinet.totals, decision.packs, cells, battery_.stages, elapsed);
      full_count_ += !was_full && stages_.progress().stage == ChargeStage::floating ? 1 : 0;
    }
    cabinet.limits.charge_voltage = voltage_limit_.update(stages_.progress().stage, *cabinet.totals,
                                                          decision.packs, cells, battery_, elapsed);
    cabinet.limits.discharge_voltage = cells.discharge * battery_.cells;
    cabinet.totals->soc = stages_.reported_soc(cabinet.totals->soc);
    cabinet.requests = stages_.requests(battery_.stages);
  }
  decision.charge = stages_.progress();
  decision.charge.voltage_limit = cabinet.limits.charge_voltage;
  decision.charge_voltage_reason =
      cabinet.totals ? voltage_limit_.reason() : "no pack is in service";
  decision.discharge_voltage_reason =
      cabinet.limits.discharge_voltage > battery_.cell_voltages.discharge * battery_.cells
          ? "the least that a pack accepts"
          : "configured minimum";
  decision.orders.full_count = full_count_;
}

void Controller::control_current(Decision& decision, Direction direction,
                                 std::span<const ShareLine> lines, bool unread_trips) {
  using Response = ObedienceWatch::Response;
  CabinetState& cabinet = decision.cabinet;
  const Instant now = cabinet.computed_at;

  CurrentLimit target = cabinet.alarms.has(Condition::fire)
                            ? CurrentLimit{0_A, "fire alarm"}
                            : limit_from_shares(decision.packs, lines, direction);
  // Judged against what the packs and cables can bear: passing a limit that is only ramping is no
  // ground to cut off a house.
  const std::optional<Current> ceiling = battery_.ceiling[direction];
  const Current bearable = std::min(target.current, ceiling.value_or(target.current));
  const Current measured =
      cabinet.totals && last_totals_ ? flowing(direction, cabinet.totals->current) : 0_A;
  const bool can_open = std::ranges::any_of(
      decision.packs, [](const PackState& pack) { return pack.native && pack.online; });
  const Response response =
      obedience_[direction].update(measured, bearable, cabinet.packs.online, can_open, now);
  cabinet.warnings.set(limit_ignored[direction], response >= Response::warn);
  cabinet.alarms.set(limit_ignored[direction], response >= Response::alarm);
  decision.orders.hold_open[direction] = response == Response::open_mosfets;

  if (unread_trips && target.current > 0_A) {
    target = limit_after_unread_trips(target, decision.packs, direction);
  }
  if (ceiling && *ceiling <= target.current) {
    target = {*ceiling, "configured maximum"};
  }
  if (response == Response::open_mosfets && !cabinet.alarms.has(Condition::fire)) {
    target = {0_A, "the inverter ignored this limit"};
  }

  if (!last_totals_) {
    // A limit that was still rising goes on from there, but never from below the running load.
    const Current resumed = resumed_limits_[direction];
    const Current running = cabinet.totals ? flowing(direction, cabinet.totals->current) : 0_A;
    ramps_[direction].start_at(
        resumed > 0_A ? std::min(target.current, std::max(resumed, running)) : target.current, now);
  }
  CurrentLimit limit = ramps_[direction].follow(target, now);
  cabinet.limits.current(direction) = limit.current;
  cabinet.reasons[direction] = std::move(limit.reason);
}

}  // namespace cabinetd
