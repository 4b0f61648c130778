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
  for (Instant now; costs.size() < 2001; now += 1s) {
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
  const double small_us = step_us(1);
  const double large_us = step_us(10);
  fmt::print("20 packs: {:.0f} us\n200 packs: {:.0f} us, which is {:.1f} times as much\n", small_us,
             large_us, large_us / small_us);
  const bool met = large_us <= 10 * small_us;
  fmt::print("target, at most 10 times: {}\n", met ? "met" : "MISSED");
  return met ? 0 : 1;
}
