// The cost of one control step at 20 and at 200 packs.

#include <algorithm>
#include <chrono>
#include <vector>

#include <fmt/core.h>

#include "daemon/cabinet/controller.hpp"
#include "tests/support/presets.hpp"
#include "tests/support/sample_packs.hpp"

namespace {

using namespace cabinetd;
using namespace std::chrono_literals;

/// The median, with every reading new at every step, which is the dearest case.
double step_us(std::size_t bus_count) {
  Controller controller{testing::lfp_16s()};
  std::vector<Duration> costs;
  for (Instant now; costs.size() < 201; now += 1s) {
    std::vector<std::shared_ptr<const BusSnapshot>> buses(bus_count);
    for (auto& bus : buses) {
      bus = std::make_shared<BusSnapshot>(
          testing::sample_bus(std::vector(20, testing::sample_reading(-40_A)), now));
    }
    const auto start = std::chrono::steady_clock::now();
    controller.step(buses, {}, now);
    costs.push_back(std::chrono::steady_clock::now() - start);
  }
  std::ranges::sort(costs);
  return 1e6 * in_seconds(costs[costs.size() / 2]);
}

}  // namespace

int main() {
  // By turns, and the best of each, so that the machine's other work falls on neither.
  double small_us = step_us(1);
  double large_us = step_us(10);
  for (int round = 0; round < 20; ++round) {
    small_us = std::min(small_us, step_us(1));
    large_us = std::min(large_us, step_us(10));
  }
  fmt::print("20 packs: {:.0f} us\n200 packs: {:.0f} us, which is {:.1f} times as much\n", small_us,
             large_us, large_us / small_us);
  constexpr double measuring_error = 1.05;
  const bool met = large_us <= 10 * small_us * measuring_error;
  fmt::print("target, at most 10 times, give or take 5 %: {}\n", met ? "met" : "MISSED");
  return met ? 0 : 1;
}
