// Trips and current allowed over full cycles of random cabinets, for our rule and three others.
// usage: bench-limits [CABINETS [BASELINE_CABINETS]]
// The baselines get the first 20 by default, because cabinets that keep tripping are slow to
// simulate.

#include <algorithm>
#include <array>
#include <atomic>
#include <string>
#include <thread>
#include <vector>

#include <fmt/core.h>

#include "tests/scenarios/full_cycle.hpp"
#include "tests/support/presets.hpp"

namespace {

using namespace cabinetd::testing;

std::vector<CycleResult> run_cabinets(LimitRule rule, std::size_t count) {
  // Hours of balancing at no current would say nothing of the limits, and dilute the mean.
  cabinetd::BatterySettings battery = lfp_16s();
  battery.stages.longest_absorption = std::chrono::minutes{15};

  std::vector<CycleResult> results(count);
  std::atomic<std::size_t> next = 0;
  std::vector<std::jthread> workers(std::max(1U, std::thread::hardware_concurrency()));
  for (std::jthread& worker : workers) {
    worker = std::jthread{[&] {
      for (std::size_t index = next++; index < count; index = next++) {
        results[index] = run_full_cycle({.seed = index + 1, .rule = rule}, battery);
      }
    }};
  }
  workers.clear();
  return results;
}

}  // namespace

int main(int argc, char** argv) {
  const std::size_t our_count = argc > 1 ? std::stoul(argv[1]) : 200;
  const std::size_t baseline_count = argc > 2 ? std::stoul(argv[2]) : 20;
  constexpr std::array rules{std::pair{LimitRule::measured_shares, "measured shares"},
                             std::pair{LimitRule::sum, "sum of limits"},
                             std::pair{LimitRule::nine_tenths_of_sum, "0.9 x sum"},
                             std::pair{LimitRule::lowest_times_count, "lowest x N"}};
  fmt::print("{} cabinets of 2 to 20 packs, and {} for each baseline, each through a full cycle\n",
             our_count, baseline_count);
  fmt::print("{:<16} {:>12} {:>12} {:>15} {:>9} {:>11} {:>11}\n", "rule", "preventable",
             "in cabinets", "by circulation", "allowed", "at worst", "unfinished");
  bool met = false;
  for (const auto& [rule, name] : rules) {
    const std::size_t count = rule == LimitRule::measured_shares ? our_count : baseline_count;
    const std::vector<CycleResult> results = run_cabinets(rule, count);
    int trips = 0;
    int circulation_trips = 0;
    int cabinets_that_trip = 0;
    double allowed = 0;
    for (const CycleResult& result : results) {
      trips += result.trips - result.circulation_trips;
      circulation_trips += result.circulation_trips;
      cabinets_that_trip += result.trips > result.circulation_trips ? 1 : 0;
      allowed += result.allowed / static_cast<double>(count);
    }
    const auto unfinished = std::ranges::count(results, false, &CycleResult::completed);
    fmt::print("{:<16} {:>12} {:>12} {:>15} {:>7.1f} % {:>9.1f} % {:>11}\n", name, trips,
               cabinets_that_trip, circulation_trips, 100 * allowed,
               100 * std::ranges::min(results, {}, &CycleResult::allowed).allowed, unfinished);
    std::fflush(stdout);
    met = met ||
          (rule == LimitRule::measured_shares && trips == 0 && allowed >= 0.95 && unfinished == 0);
  }
  fmt::print("target, no preventable trip and at least 95 %: {}\n", met ? "met" : "MISSED");
  return met ? 0 : 1;
}
