#include "tests/soak/plan.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/core.h>

#include "agents/sim/random.hpp"
#include "protocols/instant.hpp"

namespace cabinetd::soak {
namespace {

using namespace std::chrono_literals;
using enum FaultKind;

struct Recipe {
  FaultKind kind;
  double weight;
  Time shortest;
  Time longest;
  double lowest_level = 0;
  double highest_level = 0;
};

constexpr auto recipes = std::to_array<Recipe>({
    {pack_silent, 12, 1s, 2h},
    {bus_silent, 4, 1s, 5min},
    {power_cut, 6, 1s, 3h},
    {short_circuit, 4, 1s, 1s},
    {probes_read, 4, 1s, 10min, 40, 80},
    {probes_read, 4, 1s, 10min, -20, 8},
    {probes_read, 2, 1s, 1h, 200, 300},
    {air_at, 0.3, 1h, 2h, 45, 70},
    {air_at, 0.3, 1h, 2h, -20, 0},
    {cell_reads, 5, 1s, 10min, 3.45, 3.9},
    {cell_reads, 5, 1s, 10min, 2.3, 3},
    {cell_reads, 2, 1s, 1h, 0, 0.4},
    {current_sensor_fails, 3, 1s, 1h},
    {maintenance, 4, 10s, 2h},
    {inverter_disobeys, 1, 5s, 8min},
    {takes_all_it_may, 12, 5s, 90s, -1, 1},
    {daemon_crashes, 12, 250ms, 500ms},
    {gateway_reboots, 1, 70s, 2min},
    {clock_is_off, 2, 1min, 6h, -200'000, 200'000},
});

Time on_the_grid(Time time) { return time - time % fine_step; }

/// Short spans are as likely as long ones.
Time draw_span(sim::Random& random, Time shortest, Time longest) {
  const auto log_of = [](Time time) { return std::log(static_cast<double>(time.count())); };
  const Time span{std::llround(std::exp(random.between(log_of(shortest), log_of(longest))))};
  return on_the_grid(span + fine_step / 2);
}

const Recipe& draw_recipe(sim::Random& random) {
  constexpr double most_weight = std::ranges::max(recipes, {}, &Recipe::weight).weight;
  while (true) {
    const Recipe& recipe = recipes.at(random.below(recipes.size()));
    if (random.chance(recipe.weight / most_weight)) {
      return recipe;
    }
  }
}

/// Only a limit that is low can be passed by a house, so a pack runs hot meanwhile.
void add_disobedience(Plan& plan, Time begins, Time lasts, std::size_t hot_pack) {
  plan.faults.push_back({probes_read, begins, lasts, hot_pack, 55});
  plan.faults.push_back({inverter_disobeys, begins, lasts});
}

void add_wraps(Plan& plan) {
  constexpr std::array staged{add_wrap_in_trip_delay, add_wrap_in_release_delay, add_wrap_in_hold};
  for (std::size_t pack = 0; pack < pack_count; ++pack) {
    const Time at = on_the_grid(plan.length * (pack + 2) / (pack_count + 4));
    if (pack % 4 == 1) {
      staged.at(pack / 4 % staged.size())(plan, at);
    } else {
      plan.wraps.push_back(at + 11ms * pack);
    }
  }
}

bool overlap(const Fault& one, const Fault& other) {
  return one.begins < other.ends() + 10s && other.begins < one.ends() + 10s;
}

}  // namespace

std::string describe(const Fault& fault) {
  constexpr auto words = std::to_array<const char*>(
      {"pack {0} is silent", "the bus is silent", "pack {0} has no power", "pack {0} is shorted",
       "the probes of pack {0} read {1:.1f} °C", "pack {0} stands in air at {1:.1f} °C",
       "a cell of pack {0} reads {1:.3f} V", "the current sensor of pack {0} has failed",
       "pack {0} is in maintenance", "the inverter disobeys",
       "the inverter takes all it may, in the direction {1:+.1f}", "the daemon has crashed",
       "the gateway reboots", "the clock is off by {1:.0f} s"});
  return fmt::format("from {:.2f} to {:.2f} s, ", in_seconds(fault.begins),
                     in_seconds(fault.ends())) +
         fmt::format(fmt::runtime(words.at(static_cast<std::size_t>(fault.kind))), fault.pack + 1,
                     fault.level);
}

void add_wrap_in_trip_delay(Plan& plan, Time at) {
  plan.faults.push_back({current_sensor_fails, at, 20s, plan.wraps.size()});
  plan.wraps.push_back(at + 600ms);
}

void add_wrap_in_release_delay(Plan& plan, Time at) {
  plan.faults.push_back({current_sensor_fails, at - 20s, 20s, plan.wraps.size()});
  plan.wraps.push_back(at + 600ms);
}

void add_wrap_in_hold(Plan& plan, Time at) {
  add_disobedience(plan, at - 70s, 80s, (plan.wraps.size() + 1) % pack_count);
  plan.wraps.push_back(at + 600ms);
}

Plan random_plan(Time length, std::uint64_t seed) {
  sim::Random random{seed};
  Plan plan{.seed = seed, .length = length, .soc_pct = random.between(10, 100)};
  add_wraps(plan);
  const std::vector<Fault> staged = plan.faults;

  const Time longest_calm = std::min<Time>(90min, length / 12);
  std::size_t pack = 0;
  for (Time at = 1min; at < length;) {
    const Recipe& recipe = draw_recipe(random);
    pack = random.chance(0.3) ? pack : random.below(pack_count);
    const Fault fault{recipe.kind, at, draw_span(random, recipe.shortest, recipe.longest), pack,
                      random.between(recipe.lowest_level, recipe.highest_level)};
    const bool restarts = fault.kind == daemon_crashes || fault.kind == gateway_reboots;
    const bool spoils_a_wrap =
        std::ranges::any_of(staged, [&](const Fault& each) { return overlap(fault, each); });
    if (fault.kind == inverter_disobeys && !spoils_a_wrap) {
      add_disobedience(plan, fault.begins, fault.lasts, pack);
    } else if (!spoils_a_wrap && (!restarts || at < length / 4)) {
      plan.faults.push_back(fault);
    }
    // Faults come in clusters, so that they meet each other's reactions.
    at += random.chance(0.5) ? draw_span(random, fine_step, 30s)
                             : draw_span(random, 2min, longest_calm);
  }
  return plan;
}

}  // namespace cabinetd::soak
