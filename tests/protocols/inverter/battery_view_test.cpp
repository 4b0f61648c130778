#include "protocols/inverter/battery_view.hpp"

#include <gtest/gtest.h>

#include "tests/support/sample_cabinet.hpp"
#include "tests/support/text.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;
using testing::sample_cabinet;

TEST(BatteryView, NothingIsSentBeforeTheFirstValidPack) {
  EXPECT_FALSE(view_for(CabinetState{}, {}, 100_pct, {}));
}

TEST(BatteryView, AnInverterGetsItsShareOfTheLimits) {
  const BatteryView view = view_for(sample_cabinet(), {}, 50_pct, {}).value();
  EXPECT_EQ(view.limits, (Limits{55.2_V, 100_A, 46.4_V, 155.25_A}));
  EXPECT_EQ(view.allowed, (PerDirection<bool>{true, true}));
}

TEST(BatteryView, StopIsSaidInTheBrandsTermsForThatDirectionAlone) {
  CabinetState state = sample_cabinet();
  state.limits.charge_current = 0_A;
  state.requests.forced = true;
  const BatteryView view = view_for(state, {.stop_current = 100_mA}, 100_pct, {}).value();
  EXPECT_EQ(view.limits, (Limits{55.2_V, 100_mA, 46.4_V, 310.5_A}));
  EXPECT_EQ(view.allowed, (PerDirection<bool>{false, true}));
  EXPECT_FALSE(view.requests.forced);
}

void expect_no_packs(const BatteryView& view) {
  EXPECT_EQ(view.limits, (Limits{55.2_V, 0_A, 46.4_V, 0_A}));
  EXPECT_EQ(view.allowed, (PerDirection<bool>{false, false}));
  EXPECT_EQ(view.totals.voltage, 52.9_V);
  EXPECT_EQ(view.totals.current, 0_A);
  EXPECT_EQ(view.totals.soc, 61.2_pct);
  EXPECT_EQ(view.alarms, ConditionSet{Condition::no_packs});
}

TEST(BatteryView, WithNoPackLeftItKeepsTheLastVoltageAndSoc) {
  CabinetState state = sample_cabinet();
  state.totals.reset();
  expect_no_packs(view_for(state, {}, 100_pct, {}).value());
}

TEST(BatteryView, AnOldStateIsNeverServedAsFresh) {
  expect_no_packs(view_for(sample_cabinet(), {}, 100_pct, Instant{4s}).value());
}

}  // namespace
}  // namespace cabinetd
