#include "tests/scenarios/full_cycle.hpp"

#include <gtest/gtest.h>

#include "agents/sim/cabinet.hpp"
#include "tests/support/presets.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;
using testing::lfp_16s;

class EachBoard : public ::testing::TestWithParam<const char*> {};

TEST_P(EachBoard, TwentyPacksRunAFullCycleWithNoTrip) {
  const firmware::Profile& board = sim::board_named(GetParam());
  BatterySettings battery = testing::preset(board.chemistry, board.defaults.cells);
  battery.stages.longest_absorption = 15min;
  // ginkgo-12s trips at 7.5 A of charge, which unequal packs pass among themselves after a load.
  const bool unequal = board.name != "ginkgo-12s";
  const testing::CycleResult result =
      testing::run_full_cycle({.board = GetParam(), .packs = 20, .unequal = unequal}, battery);
  EXPECT_TRUE(result.completed);
  EXPECT_EQ(result.trips, 0);
}

INSTANTIATE_TEST_SUITE_P(FullCycle, EachBoard,
                         ::testing::Values("enjie-24s", "tianpower-16s", "jbd-4s", "lingbo-13s",
                                           "ginkgo-12s"));

TEST(FullCycle, UnequalPacksTripUnderTheUsualRuleAndNotUnderOurs) {
  BatterySettings battery = lfp_16s();
  battery.stages.longest_absorption = 15min;
  const testing::CycleResult ours = testing::run_full_cycle({.seed = 2}, battery);
  EXPECT_TRUE(ours.completed);
  EXPECT_EQ(ours.trips, 0);
  EXPECT_GT(ours.allowed, 0.95);
  EXPECT_GT(
      testing::run_full_cycle({.seed = 2, .rule = testing::LimitRule::lowest_times_count}, battery)
          .trips,
      0);
}

}  // namespace
}  // namespace cabinetd
