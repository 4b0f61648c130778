#include "tests/agents/bench_pack.hpp"

// Sleep, and what starts and ends it. Numbers are typed from the specifications.
namespace cabinetd::firmware {
namespace {

constexpr std::string_view a_poll = "F7 03 0000 0001";

void go_flat(BenchPack& bench, Voltage cell, Millis delay) {
  bench.set_cell(0, cell);
  bench.run(delay);
  ASSERT_TRUE(bench.protects(Condition::cell_under_voltage));
}

TEST(Sleep, FollowsAnUnderVoltageTripAndEndsWithACharger) {
  struct Row {
    const Profile& board;
    Voltage cell;
    Millis trips_after, sleeps_after;
  };
  for (const Row& row : std::initializer_list<Row>{{tianpower_16s, 2400_mV, 1s, 30min},
                                                   {enjie_24s, 1400_mV, 1s, 1min},
                                                   {ginkgo_12s, 2600_mV, 3s, 60s}}) {
    SCOPED_TRACE(row.board.name);
    BenchPack bench{row.board};
    go_flat(bench, row.cell, row.trips_after);
    EXPECT_TRUE(bench.takes(row.sleeps_after, [&] { return bench.ask(a_poll).empty(); }));
    EXPECT_FALSE(bench.charges() || bench.discharges() || bench.hardware.chain_output);
    bench.in.charger_present = true;
    bench.run(2h);
    EXPECT_TRUE(bench.charges() && !bench.discharges() && !bench.ask(a_poll).empty());
  }
}

TEST(Sleep, CanBeKeptOffByPolling) {
  BenchPack bench{enjie_24s,
                  [](Parameters& parameters) { parameters.sleep.not_while_polled = true; }};
  go_flat(bench, 1400_mV, 1s);
  for (int round = 0; round < 10; ++round) {
    ASSERT_NE(bench.ask(a_poll), "");
    bench.run(30s);
  }
  bench.run(2min);
  EXPECT_TRUE(bench.asleep());
}

TEST(Sleep, TianpowerSleepsAfterAnHourOfQuietUnder2800Millivolts) {
  BenchPack bench{tianpower_16s};
  bench.set_cell(0, 2801_mV);
  bench.run(2h);
  bench.set_cell(0, 2799_mV);
  bench.run(50min);
  bench.ask(a_poll);
  bench.run(50min);
  bench.flow(-1_A, 1s);
  bench.in.current = 0_A;
  EXPECT_TRUE(bench.takes(60min, [&] { return bench.asleep(); }));

  bench.in.charger_present = true;
  bench.in.terminals = 47.9_V;
  bench.run(1s);
  bench.in.terminals = 48_V;
  EXPECT_TRUE(bench.takes(10ms, [&] { return !bench.asleep(); }));
}

TEST(Sleep, IsOrderedByTheMasterUnlessAChargerIsPresent) {
  for (const bool charger : {true, false}) {
    BenchPack bench{tianpower_16s};
    bench.in.charger_present = charger;
    EXPECT_EQ(bench.ask("F7 06 0401 0004"), "F70604010004");
    EXPECT_EQ(bench.asleep(), !charger);
  }
}

TEST(Sleep, EnjieSleepsAfterTwoDaysOfStandbyAndWakesAt48Volts) {
  BenchPack bench{enjie_24s};
  EXPECT_TRUE(bench.takes(48h, [&] { return bench.asleep(); }));
  bench.run(1h);
  EXPECT_TRUE(bench.asleep()) << "other packs that hold the busbar up do not wake it";
  bench.in.terminals = 47.9_V;
  bench.run(1s);
  bench.in.terminals = 48.1_V;
  EXPECT_TRUE(bench.takes(10ms, [&] { return !bench.asleep(); }));
}

TEST(Sleep, AFlatEnjieShowsItsVoltageForAMinuteButFeedsNoLoad) {
  BenchPack bench{enjie_24s};
  go_flat(bench, 1400_mV, 1s);
  bench.run(2min);
  bench.press(100ms);
  EXPECT_TRUE(bench.discharges());
  bench.run(59s);
  EXPECT_TRUE(bench.discharges());
  bench.run(2s);
  EXPECT_FALSE(bench.discharges());

  bench.run(2min);
  bench.press(100ms);
  bench.in.current = -5_A;
  EXPECT_TRUE(bench.takes(1s, [&] { return !bench.discharges(); }));
}

TEST(Sleep, DoesNotForgetAHotPack) {
  BenchPack bench{tianpower_16s};
  bench.in.cell_temperatures[0] = 70_degC;
  bench.press(3s);
  bench.press(1s);
  EXPECT_FALSE(bench.asleep() || bench.charges() || bench.discharges());
}

TEST(Sleep, ClearsALatchOnlyIfAPersonWakesThePack) {
  BenchPack bench{tianpower_16s};
  bench.in.fire = true;
  bench.run(1s);
  bench.in.fire = false;
  bench.ask("00 06 0401 0004");
  ASSERT_TRUE(bench.asleep());
  bench.in.charger_present = true;
  bench.run(1s);
  EXPECT_FALSE(bench.asleep() || bench.charges());
  bench.in.charger_present = false;
  bench.press(3s);
  bench.press(1s);
  EXPECT_TRUE(bench.charges());
}

TEST(Sleep, KeepsTheSocUnlessTheVoltageThenBeliesIt) {
  BenchPack bench{tianpower_16s};
  bench.flow(-10_A, 15min);
  bench.in.current = 0_A;
  const Ratio before = bench.status().gauge.soc;
  EXPECT_NEAR(before.in(1_pct), 47.5, 0.2);
  bench.press(3s);
  bench.press(1s);
  EXPECT_NEAR(bench.status().gauge.soc.in(1_pct), before.in(1_pct), 0.05);
  bench.press(3s);
  bench.set_cells(2950_mV);
  bench.press(1s);
  EXPECT_LT(bench.status().gauge.soc, 8_pct);
}

TEST(Sleep, APowerCutLosesLessThanAPointOfSoc) {
  BenchPack bench{tianpower_16s};
  bench.flow(-20_A, 38min);
  const Ratio before = bench.status().gauge.soc;
  bench.power_on();
  EXPECT_LT(before, 45_pct);
  EXPECT_NEAR(bench.status().gauge.soc.in(1_pct), before.in(1_pct), 1);
}

TEST(Dozing, BeginsAfterItsQuietTimeAndEndsWithAFrameOrCurrent) {
  for (const auto& [board, quiet] : {std::pair<const Profile*, Millis>{&jbd_4s, 1min},
                                     {&lingbo_13s, 20s},
                                     {&ginkgo_12s, 30min}}) {
    SCOPED_TRACE(board->name);
    BenchPack bench{*board};
    const auto dozes = [&] { return bench.out.power == PowerMode::dozing; };
    EXPECT_TRUE(bench.takes(quiet, dozes));
    EXPECT_TRUE(bench.charges() && bench.discharges());
    EXPECT_NE(bench.ask(a_poll), "");
    EXPECT_TRUE(bench.takes(quiet, dozes));
    bench.flow(-1_A, 10ms);
    EXPECT_FALSE(dozes());
  }
}

TEST(Dozing, JbdStaysAwakeThroughAnOverVoltageTrip) {
  BenchPack bench{jbd_4s};
  bench.set_cell(0, 3760_mV);
  bench.run(5min);
  EXPECT_EQ(bench.out.power, PowerMode::awake);
}

TEST(Dozing, GinkgoFallsIntoDeepSleepBySoc) {
  struct Row {
    Ratio soc;
    Voltage cells;
    Millis after;
  };
  for (const Row& row : std::initializer_list<Row>{{7.5_pct, 3298_mV, 2min},
                                                   {8.5_pct, 3323_mV, 72h},
                                                   {19.5_pct, 3496_mV, 72h},
                                                   {20.5_pct, 3506_mV, 168h}}) {
    BenchPack bench{ginkgo_12s};
    bench.set_cells(row.cells);
    bench.store_soc(row.soc);
    bench.power_on();
    bench.run(30min - 10ms);
    bench.run(10ms);
    EXPECT_TRUE(bench.takes(row.after, [&] { return bench.asleep(); })) << row.soc;
    bench.press(100ms);
    EXPECT_FALSE(bench.asleep());
  }
}

TEST(Button, TianpowersTakesOneSecondOnAndThreeOff) {
  BenchPack bench{tianpower_16s};
  for (const auto& [held, then_asleep] : {std::pair{2990ms, false},
                                          {3000ms, true},
                                          {990ms, true},
                                          {1000ms, false},
                                          {9990ms, true},
                                          {10'000ms, false},
                                          {10'000ms, false}}) {
    bench.press(held);
    EXPECT_EQ(bench.asleep(), then_asleep) << held.count();
  }
  bench.in.charger_present = true;
  bench.press(3s);
  EXPECT_FALSE(bench.asleep());
}

TEST(Button, EnjiesTakesSixSecondsOffAndATouchOn) {
  BenchPack bench{enjie_24s};
  bench.in.button_pressed = true;
  EXPECT_TRUE(bench.takes(6s, [&] { return bench.asleep(); }));
  bench.press(1s);
  EXPECT_TRUE(bench.asleep()) << "letting go is no new press";
  bench.press(50ms);
  EXPECT_FALSE(bench.asleep());
}

TEST(Switch, EnjiesOverridesButtonAndCharger) {
  BenchPack bench{enjie_24s, [](Parameters& all) { all.external_switch = SwitchUse::power; }};
  bench.in.switch_open = bench.in.charger_present = true;
  bench.press(1s);
  EXPECT_TRUE(bench.asleep());
  bench.in.switch_open = bench.in.charger_present = false;
  bench.run(10ms);
  EXPECT_TRUE(bench.discharges());
}

TEST(Switch, JbdsOpensDischargeAlone) {
  BenchPack bench{jbd_4s, [](Parameters& all) { all.external_switch = SwitchUse::discharge; }};
  bench.run(2min);
  bench.in.switch_open = true;
  bench.run(10ms);
  EXPECT_TRUE(bench.charges() && !bench.discharges() && bench.out.power == PowerMode::awake);
}

}  // namespace
}  // namespace cabinetd::firmware
