#include "tests/scenarios/full_cycle.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "daemon/cabinet/allowance.hpp"
#include "tests/scenarios/closed_loop.hpp"

namespace cabinetd::testing {
namespace {

using namespace std::chrono_literals;

constexpr Duration longest_phase = 8h;
/// Prime, so that the samples fall on every part of the sweep.
constexpr int steps_between_samples = 7;

/// Packs of other ages, on cables of other lengths, in warmer and cooler places.
void make_unequal(sim::Cabinet& cabinet, double soc_pct, sim::Random& random) {
  const double room_c = random.between(12, 30);
  for (std::size_t index = 0; index < cabinet.size(); ++index) {
    sim::Pack& pack = cabinet.pack(index);
    const double capacity = random.between(0.75, 1);
    const double resistance = random.between(0.8, 1.8);
    for (sim::Cell& cell : pack.cells) {
      cell.capacity_ah *= capacity;
      cell.resistance_ohm *= resistance;
    }
    pack.cable_ohm = random.between(0.002, 0.010);
    pack.ambient_c = pack.temperature_c = room_c + random.between(0, 5);
    pack.set_soc(soc_pct + random.between(-3, 3));
  }
  cabinet.advance(10s);
}

Limits limits_by(LimitRule rule, const Decision& decision) {
  Limits limits = decision.cabinet.limits;
  if (rule == LimitRule::measured_shares) {
    return limits;
  }
  for (const Direction direction : both_directions) {
    Current sum;
    std::optional<Current> lowest;
    int count = 0;
    for (const PackState& pack : decision.packs) {
      if (pack.path[direction] == Path::closed) {
        const Current allowed = pack.allowance[direction]->current;
        sum += allowed;
        lowest = std::min(allowed, lowest.value_or(allowed));
        ++count;
      }
    }
    limits.current(direction) = rule == LimitRule::lowest_times_count
                                    ? lowest.value_or(0_A) * count
                                    : portion(sum, rule == LimitRule::sum ? 100_pct : 90_pct);
  }
  return limits;
}

/// The total at which the first pack reaches its own derated limit.
double oracle_a(ClosedLoop& loop, Direction direction) {
  const double sign = direction == Direction::charge ? 1 : -1;
  double furthest_v = std::numeric_limits<double>::infinity();
  for (std::size_t index = 0; index < loop.cabinet.size(); ++index) {
    const sim::Branch branch = loop.cabinet.pack(index).branch();
    const PackReading reading = loop.read(index);
    if (is_enabled(reading, direction) &&
        (direction == Direction::discharge || !reading.limiter_on)) {
      const double allowed_a = derate(*reading.max_current[direction], reading, reading.soc,
                                      direction, loop.battery.derating)
                                   .current.in(1_A);
      const double siemens =
          direction == Direction::charge ? branch.charge_siemens : branch.discharge_siemens;
      furthest_v = std::min(furthest_v, sign * branch.source_v + allowed_a / siemens);
    }
  }
  return std::isfinite(furthest_v) ? sign * loop.cabinet.current_at(sign * furthest_v) : 0;
}

class Cycle {
 public:
  Cycle(ClosedLoop& loop, sim::Random& random) : loop_{loop}, random_{random} {}

  bool run(Direction direction, const std::function<bool()>& is_over) {
    double rated_a = 0;
    for (std::size_t index = 0; index < loop_.cabinet.size(); ++index) {
      rated_a += loop_.cabinet.pack(index).parameters.rated_current[direction].in(1_A);
    }
    Instant change_at;
    return loop_.run_until(
        [&] {
          if (loop_.now() >= change_at) {
            change_at = loop_.now() + std::chrono::seconds{2 + random_.below(300)};
            // Half of the time it wants all that it can get.
            const double part = random_.below(2) == 0 ? 1.5 : random_.between(0, 0.8);
            loop_.wanted_a = flowing(direction, 1_A).in(1_A) * part * rated_a;
          }
          if (++steps_ % steps_between_samples == 0) {
            sample(direction);
          }
          return is_over();
        },
        longest_phase);
  }

  [[nodiscard]] double allowed() const { return allowed_sum_ / samples_; }

 private:
  void sample(Direction direction) {
    if (const double best_a = oracle_a(loop_, direction); best_a > 0) {
      allowed_sum_ +=
          std::min(1.0, loop_.limits_sent(loop_.decision()).current(direction).in(1_A) / best_a);
      ++samples_;
    }
  }

  ClosedLoop& loop_;
  sim::Random& random_;
  int steps_ = 0;
  int samples_ = 0;
  double allowed_sum_ = 0;
};

}  // namespace

CycleResult run_full_cycle(const CycleSettings& settings, const BatterySettings& battery) {
  sim::Random random{settings.seed};
  const double soc_pct = random.between(40, 60);
  ClosedLoop loop{{.board = settings.board,
                   .packs = settings.packs.value_or(2 + random.below(19)),
                   .soc_pct = soc_pct,
                   .seed = settings.seed},
                  battery};
  if (settings.unequal) {
    make_unequal(loop.cabinet, soc_pct, random);
  }
  loop.limits_sent = [&](const Decision& decision) { return limits_by(settings.rule, decision); };

  const auto is_full = [&] { return loop.decision().charge.stage == ChargeStage::floating; };
  // The inverter has been left with less than a fiftieth of the capacity for each hour.
  double last_wanted_a = 0;
  Instant load_changed_at;
  const auto is_empty = [&] {
    if (std::exchange(last_wanted_a, loop.wanted_a) != loop.wanted_a) {
      load_changed_at = loop.now();
    }
    const bool waited_for_the_load = loop.now() - load_changed_at > 30s;
    const auto& totals = loop.decision().cabinet.totals;
    const double trickle_a = totals ? totals->full->in(1_Ah) / 50 : 0;
    return totals && totals->soc < 30_pct && -loop.wanted_a > trickle_a &&
           -loop.cabinet.current_a() < trickle_a && waited_for_the_load;
  };
  const auto is_half_full = [&] { return loop.cabinet.pack(0).soc_pct() >= soc_pct; };

  Cycle cycle{loop, random};
  const bool completed = cycle.run(Direction::charge, is_full) &&
                         cycle.run(Direction::discharge, is_empty) &&
                         cycle.run(Direction::charge, is_half_full);
  return {.trips = loop.trips(),
          .circulation_trips = loop.circulation_trips(),
          .allowed = cycle.allowed(),
          .completed = completed};
}

}  // namespace cabinetd::testing
