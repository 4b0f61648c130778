// bench-soak [DAYS] [SEED]: 20 packs under random faults, in simulated time.

#include "tests/soak/soak.hpp"

#include <cmath>
#include <cstdlib>
#include <ctime>
#include <exception>
#include <span>

#include <fmt/core.h>
#include <malloc.h>

namespace cabinetd::soak {
namespace {

const char* verdict(bool met) { return met ? "met" : "MISSED"; }

void report_breach(const Plan& plan, Time at) {
  fmt::print("  first at {:.2f} s; the faults of the minute before:\n", in_seconds(at));
  for (const Fault& fault : plan.faults) {
    if (fault.begins < at && fault.ends() > at - std::chrono::minutes{1}) {
      fmt::print("    {}\n", describe(fault));
    }
  }
}

bool report_rules(const Plan& plan, const Outcome& outcome) {
  bool met = true;
  fmt::print("{:<62} allowed  longest  breaches\n", "Rule");
  for (std::size_t rule = 0; rule < rule_terms.size(); ++rule) {
    const auto& [breaches, longest, first_at] = outcome.scores.at(rule);
    fmt::print("{:<62}{:>6.2f} s{:>7.2f} s{:>10}\n", rule_terms.at(rule).words,
               in_seconds(rule_terms.at(rule).allowance), in_seconds(longest), breaches);
    if (breaches > 0) {
      report_breach(plan, first_at);
      met = false;
    }
  }
  fmt::print("no rule broken: {}\n", verdict(met));
  return met;
}

bool report_use(const Outcome& outcome) {
  fmt::print("{:.0f} kWh in, {:.0f} kWh out, between {:.0f} and {:.0f} % full\n",
             outcome.moved_kwh.charge, outcome.moved_kwh.discharge, outcome.lowest_soc_pct,
             outcome.highest_soc_pct);
  fmt::print("the sun was let in {:.1f} % of the time and the load carried {:.1f} %, of 90: {}\n",
             100 * outcome.usable.charge, 100 * outcome.usable.discharge,
             verdict(outcome.is_usable()));
  const auto& [all, in_trip_delay, in_release_delay, in_hold] = outcome.wraps;
  const bool wrapped = in_trip_delay > 0 && in_release_delay > 0 && in_hold > 0;
  fmt::print("{} ticks wrapped: {} in a trip's delay, {} in a release's, {} in a hold: {}\n", all,
             in_trip_delay, in_release_delay, in_hold, verdict(wrapped));
  return outcome.is_usable() && wrapped;
}

bool report_resources(std::span<const Resources> daily) {
  for (int day = 0; const Resources& held : daily) {
    fmt::print("day {:>2}: heap {} KiB, resident {} KiB, {} descriptors\n", ++day, held.heap_kib,
               held.resident_kib, held.descriptors);
  }
  if (daily.size() < 3) {
    fmt::print("growth is judged from 3 days up\n");
    return true;
  }
  const Resources growth = growth_of(daily);
  fmt::print("last third over middle: heap {:+} KiB, resident {:+} KiB, descriptors {:+}: {}\n",
             growth.heap_kib, growth.resident_kib, growth.descriptors, verdict(is_steady(growth)));
  return is_steady(growth);
}

bool measure(double days, std::uint64_t seed) {
  const Plan plan = random_plan(std::chrono::minutes{std::lround(days * 24 * 60)}, seed);
  const Outcome outcome = run(plan);
  fmt::print("{} days, seed {}: {} faults, {} starts of the daemon, {} requests, {} s of CPU\n",
             days, seed, plan.faults.size(), outcome.daemon_starts, outcome.requests,
             std::clock() / CLOCKS_PER_SEC);
  const bool steady = report_resources(outcome.daily);
  const bool used = report_use(outcome);
  return report_rules(plan, outcome) && used && steady;
}

}  // namespace
}  // namespace cabinetd::soak

int main(int argc, char** argv) {
  const std::span arguments{argv, static_cast<std::size_t>(argc)};
  const double days = argc > 1 ? std::strtod(arguments[1], nullptr) : 30;
  const std::uint64_t seed = argc > 2 ? std::strtoull(arguments[2], nullptr, 10) : 1;
  if (std::isnan(days) || days < 0.05 || days > 45 || argc > 3) {
    fmt::print(stderr, "usage: bench-soak [DAYS, 0.05 to 45] [SEED]\n");
    return 2;
  }
  // With an arena for each thread, the free memory that they keep varies by a megabyte.
  mallopt(M_ARENA_MAX, 1);
  try {
    return cabinetd::soak::measure(days, seed) ? EXIT_SUCCESS : EXIT_FAILURE;
  } catch (const std::exception& error) {
    fmt::print(stderr, "the run failed: {}\n", error.what());
    return EXIT_FAILURE;
  }
}
