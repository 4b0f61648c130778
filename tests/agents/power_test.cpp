#include "tests/agents/bench_pack.hpp"

// Sleep, buttons and lights. Numbers are typed from the specifications.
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

/// Run, alarm, then the gauge from its lowest light. Each is dark (-), lit (#), or flashes in
/// pattern 1 (0.25 s in 4), 2 (0.5 s in 1) or 3 (0.5 s in 2).
std::string watch_lights(BenchPack& bench) {
  std::array<int, 6> lit{};
  for (int tick = 0; tick < 400; ++tick) {
    bench.run(10ms);
    const Leds leds = bench.out.leds;
    const unsigned all = unsigned{leds.gauge} << 2 | (leds.alarm ? 2U : 0U) | (leds.run ? 1U : 0U);
    for (std::size_t index = 0; index < lit.size(); ++index) {
      lit[index] += static_cast<int>(all >> index & 1);
    }
  }
  std::string seen;
  for (const int ticks : lit) {
    const std::size_t kind =
        std::string_view{"\0\1\10\4\20", 5}.find(static_cast<char>(ticks / 25));
    seen += ticks % 25 == 0 && kind < 5 ? "-123#"[kind] : '?';
  }
  return seen;
}

TEST(Lights, FollowTheTablesOfTianpowerAndEnjie) {
  struct Row {
    const Profile& board;
    std::string_view lights;
    Current current;
    Voltage first_cell;
    Temperature probe = 25_degC;
  };
  for (const Row& row : std::initializer_list<Row>{
           {tianpower_16s, "1-##--", 0_A, 3300_mV},
           {tianpower_16s, "13##--", 0_A, 3300_mV, 55_degC},
           {tianpower_16s, "#-#2--", 5_A, 3300_mV},
           {tianpower_16s, "#3#2--", 5_A, 3300_mV, 55_degC},
           {tianpower_16s, "#-#2--", 5_A, 3810_mV},
           {tianpower_16s, "3-##--", -5_A, 3300_mV},
           {tianpower_16s, "33##--", -100_A, 3300_mV},
           {tianpower_16s, "-3----", 0_A, 2400_mV},
           {tianpower_16s, "-#----", -110_A, 3300_mV},
           {tianpower_16s, "-#----", 0_A, 3300_mV, 70_degC},
           {tianpower_16s, "-#----", 0_A, 3300_mV, -50_degC},
           {enjie_24s, "1-----", 0_A, 2234_mV},
           {enjie_24s, "#-#2--", 5_A, 2234_mV},
           {enjie_24s, "#2#2--", 115_A, 2234_mV},
           {enjie_24s, "1-----", 0_A, 2810_mV},
           {enjie_24s, "11----", 125_A, 2234_mV},
           {enjie_24s, "11----", 0_A, 2234_mV, -12_degC},
           {enjie_24s, "3-##--", -5_A, 2234_mV},
           {enjie_24s, "33##--", -115_A, 2234_mV},
           {enjie_24s, "-#----", -125_A, 2234_mV},
           {enjie_24s, "------", 0_A, 1400_mV},
       }) {
    BenchPack bench{row.board};
    bench.store_soc(45_pct);
    bench.power_on();
    bench.set_cell(0, row.first_cell);
    bench.in.cell_temperatures[0] = row.probe;
    bench.flow(row.current, &row.board == &enjie_24s ? 10s : 5s);  // Their over-current delays.
    EXPECT_EQ(watch_lights(bench), row.lights) << row.board.name << " at " << row.current;
  }
}

TEST(Lights, TheGaugeStepsByQuarters) {
  for (const auto& [soc, gauge] : {std::pair{24.9_pct, 0b1},
                                   {25.1_pct, 0b11},
                                   {49.9_pct, 0b11},
                                   {50.1_pct, 0b111},
                                   {74.9_pct, 0b111},
                                   {75.1_pct, 0b1111}}) {
    BenchPack bench{tianpower_16s};
    bench.store_soc(soc);
    bench.power_on();
    bench.run(4s);
    EXPECT_EQ(bench.out.leds.gauge, gauge) << soc;
  }
}

TEST(Lights, SweepUpOnWakingAndDownOnSwitchingOff) {
  const std::vector<Leds> up{{.gauge = 1}, {.gauge = 2},    {.gauge = 4},
                             {.gauge = 8}, {.alarm = true}, {.run = true}};
  const std::vector<Leds> down{up.rbegin(), up.rend()};
  const auto sweep = [](BenchPack& bench) {
    std::vector<Leds> seen;
    for (; seen.size() < 6; bench.run(500ms)) {
      seen.push_back(bench.out.leds);
    }
    return seen;
  };
  BenchPack tianpower{tianpower_16s};
  tianpower.press(3s);
  EXPECT_EQ(sweep(tianpower), down);
  EXPECT_EQ(watch_lights(tianpower), "------");
  tianpower.press(1s);
  EXPECT_EQ(sweep(tianpower), up);

  BenchPack enjie{enjie_24s};
  enjie.in.button_pressed = true;
  enjie.run(3s);
  EXPECT_EQ(sweep(enjie), down);
  EXPECT_TRUE(enjie.asleep());
}

TEST(Lights, LingbosFiveShowAfterAPress) {
  BenchPack bench{lingbo_13s};
  EXPECT_EQ(bench.out.leds, Leds{});
  bench.press(100ms);
  EXPECT_EQ(bench.out.leds, Leds{.gauge = 0b00111});
  bench.run(5s);
  EXPECT_EQ(bench.out.leds, Leds{});
}

TEST(Lights, GinkgosRunLightHasFourRates) {
  BenchPack bench{ginkgo_12s};
  const auto flashes_in_20_s = [&] {
    int flashes = 0;
    for (int tick = 0; tick < 2000; ++tick) {
      const bool was_lit = bench.out.leds.run;
      bench.run(10ms);
      flashes += bench.out.leds.run && !was_lit ? 1 : 0;
    }
    return flashes;
  };
  bench.run(10s);
  EXPECT_EQ(flashes_in_20_s(), 10);
  bench.in.cell_temperatures[0] = 57_degC;
  bench.run(3s);
  EXPECT_EQ(flashes_in_20_s(), 50);
  bench.run(30min);
  EXPECT_EQ(flashes_in_20_s(), 2);
  bench.run(200h);
  EXPECT_EQ(flashes_in_20_s(), 0);
}

}  // namespace
}  // namespace cabinetd::firmware
