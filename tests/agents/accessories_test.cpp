#include "tests/agents/bench_pack.hpp"

// Numbers are typed from the specifications.
namespace cabinetd::firmware {
namespace {

void fit_all(Parameters& parameters) {
  parameters.heater.fitted = parameters.fan_fitted = true;
  parameters.breaker_fitted = parameters.dry_contacts_fitted = true;
}

/// Whether the first cell is bled when it is `lead` above the others, which are at `others`.
bool bleeds(BenchPack& bench, Voltage others, Voltage lead, Current current = 2_A) {
  bench.set_cells(others);
  bench.set_cell(0, others + lead);
  bench.flow(current, 10ms);
  EXPECT_LE(bench.out.balancing, 1U);
  return bench.out.balancing == 1;
}

TEST(Balancing, StartsAndStopsAtItsLevels) {
  struct Row {
    const Profile& board;
    Voltage from, start, stop;
    bool begins_idle;
  };
  for (const Row& row : std::initializer_list<Row>{{tianpower_16s, 3450_mV, 30_mV, 20_mV, false},
                                                   {enjie_24s, 2350_mV, 30_mV, 20_mV, true},
                                                   {jbd_4s, 3300_mV, 15_mV, 15_mV, false},
                                                   {lingbo_13s, 4000_mV, 50_mV, 20_mV, false},
                                                   {ginkgo_12s, 3900_mV, 50_mV, 20_mV, true}}) {
    SCOPED_TRACE(row.board.name);
    BenchPack bench{row.board};
    // Ginkgo asks the starting voltage of the lowest cell, the others of the highest.
    const Voltage base = row.from - (&row.board == &ginkgo_12s ? 0_mV : 100_mV);
    EXPECT_FALSE(bleeds(bench, base - 1_mV, 100_mV));
    EXPECT_TRUE(bleeds(bench, base + 1_mV, 100_mV));
    EXPECT_FALSE(bleeds(bench, base + 1_mV, 100_mV, -2_A));
    EXPECT_EQ(bleeds(bench, base + 1_mV, 100_mV, 0_A), row.begins_idle);
    EXPECT_FALSE(bleeds(bench, row.from, 0_mV));
    EXPECT_FALSE(bleeds(bench, row.from, row.start - 1_mV));
    EXPECT_TRUE(bleeds(bench, row.from, row.start + 1_mV));
    EXPECT_TRUE(bleeds(bench, row.from, row.stop + 1_mV));
    EXPECT_FALSE(bleeds(bench, row.from, row.stop - 1_mV));
  }
}

TEST(Balancing, EnjieKeepsToTenHoursOfStandbyAndAMildAmbient) {
  BenchPack bench{enjie_24s};
  for (const auto& [ambient, mild] :
       {std::pair{50.1_degC, false}, {49.9_degC, true}, {-0.1_degC, false}, {0.1_degC, true}}) {
    bench.in.ambient_temperature = ambient;
    EXPECT_EQ(bleeds(bench, 2360_mV, 40_mV), mild) << ambient;
  }
  bench.in.current = 0_A;
  EXPECT_TRUE(bench.takes(10h, [&] { return bench.out.balancing == 0; }));
}

TEST(Balancing, LingboGoesOnWhenIdleButMindsItsResistorsAndAWideSpread) {
  BenchPack bench{lingbo_13s};
  EXPECT_FALSE(bleeds(bench, 3600_mV, 501_mV));
  EXPECT_TRUE(bleeds(bench, 3600_mV, 499_mV));
  EXPECT_TRUE(bleeds(bench, 4000_mV, 60_mV, 0_A));
  for (const auto& [resistors, cool] :
       {std::pair{79.9_degC, true}, {80.1_degC, false}, {50.1_degC, false}, {49.9_degC, true}}) {
    bench.in.balancing_resistor_temperature = resistors;
    EXPECT_EQ(bleeds(bench, 4000_mV, 60_mV), cool) << resistors;
  }
}

TEST(Balancing, GinkgoRunsEightSecondsInTenBelowItsOverVoltageLevel) {
  BenchPack bench{ginkgo_12s};
  EXPECT_FALSE(bleeds(bench, 4100_mV, 151_mV));
  EXPECT_TRUE(bleeds(bench, 4100_mV, 149_mV));
  for (int round = 0; round < 3; ++round) {
    EXPECT_TRUE(bench.takes(8s, [&] { return bench.out.balancing == 0; }));
    EXPECT_TRUE(bench.takes(2s, [&] { return bench.out.balancing == 1; }));
  }
}

TEST(Balancing, JbdNeverBleedsNeighboursTogether) {
  BenchPack bench{jbd_4s};
  bench.set_cells(3400_mV);
  bench.set_cell(3, 3350_mV);
  std::uint32_t ever = 0;
  for (int round = 0; round < 500; ++round) {
    bench.flow(2_A, 10ms);
    ASSERT_EQ(bench.out.balancing & bench.out.balancing << 1, 0U);
    ever |= bench.out.balancing;
  }
  EXPECT_EQ(ever, 0b0111U);
}

TEST(Balancing, StopsOnABrokenSenseWire) {
  BenchPack bench{tianpower_16s};
  bench.in.sense_wire_open = true;
  bench.run(2s);
  EXPECT_FALSE(bleeds(bench, 3450_mV, 100_mV));
}

TEST(Heater, TianpowersProbesVote) {
  BenchPack bench{tianpower_16s, fit_all};
  const auto on = [&] { return bench.out.heater; };
  const auto off = [&] { return !bench.out.heater; };
  const auto set = [&](Temperature first, Temperature second) {
    bench.in.cell_temperatures = {first, second, 2_degC, 2_degC};
  };
  for (const auto& [first, second] : {std::pair{20_degC, 20_degC}, {25_degC, 2_degC}}) {
    set(-5_degC, 0.1_degC);
    bench.run(5min);
    set(-0.1_degC, -0.1_degC);
    EXPECT_TRUE(bench.takes(30s, on));
    set(24.9_degC, 19.9_degC);
    bench.run(5min);
    set(first, second);
    EXPECT_TRUE(bench.takes(30s, off));
  }
}

TEST(Heater, EnjieAndJbdHeatOnlyFromACharger) {
  for (const auto& [board, warm] : {std::pair{&enjie_24s, 10_degC}, {&jbd_4s, 5_degC}}) {
    BenchPack bench{*board, fit_all};
    const auto heats_at = [&](Temperature temperature, Current current = 0_A) {
      bench.in.cell_temperatures.fill(temperature);
      bench.flow(current, 3s);
      return bench.out.heater;
    };
    EXPECT_FALSE(heats_at(-0.1_degC));
    bench.in.charger_present = true;
    EXPECT_FALSE(heats_at(0.1_degC));
    EXPECT_TRUE(heats_at(-0.1_degC));
    EXPECT_TRUE(heats_at(warm - 0.1_degC));
    EXPECT_FALSE(heats_at(warm + 0.1_degC));
    EXPECT_FALSE(heats_at(-5_degC, -5_A));
    EXPECT_TRUE(heats_at(-5_degC));
    EXPECT_FALSE(heats_at(-50_degC)) << "an open probe is not a cold cell";
  }
}

TEST(Options, AreOffByDefault) {
  for (const Profile* board : all_boards()) {
    BenchPack bench{*board};
    bench.in.charger_present = bench.in.switch_open = true;
    bench.run(1s);
    EXPECT_TRUE(bench.discharges());
    bench.in.cell_temperatures.fill(-5_degC);
    bench.in.ambient_temperature = 55_degC;
    bench.set_cell(0, 4500_mV);
    bench.run(1min);
    EXPECT_FALSE(bench.out.heater || bench.out.fan || bench.out.trip_breaker ||
                 bench.out.dry_contacts[0] || bench.out.dry_contacts[1])
        << board->name;
  }
}

TEST(Fan, RunsWhileEnjieWarnsOfHeat) {
  BenchPack bench{enjie_24s, fit_all};
  bench.in.ambient_temperature = 50.1_degC;
  EXPECT_TRUE(bench.takes(2s, [&] { return bench.out.fan; }));
  bench.in.ambient_temperature = 46.9_degC;
  bench.run(10ms);
  EXPECT_FALSE(bench.out.fan);
  bench.in.cell_temperatures[5] = 50.1_degC;
  EXPECT_TRUE(bench.takes(2s, [&] { return bench.out.fan; }));
}

TEST(Breaker, TripsOnFiveCausesAfterFiveSecondsUntilARestart) {
  using Cause = void (*)(BenchPack&, int);
  for (const Cause cause : std::initializer_list<Cause>{
           [](BenchPack& bench, int side) {
             bench.in.cell_temperatures[4] = -45_degC - side * 1_degC;
           },
           [](BenchPack& bench, int side) { bench.set_cell(0, 2850_mV + side * 1_mV); },
           [](BenchPack& bench, int side) { bench.set_cell(0, 1300_mV - side * 1_mV); },
           [](BenchPack& bench, int side) {
             bench.flow(-121_A, side < 0 ? 10s : 0s);
             bench.in.current = -120_A - side * 1_mA;
           },
           [](BenchPack& bench, int side) {
             bench.flow(121_A, side < 0 ? 10s : 0s);
             bench.in.current = 120_A + side * 1_mA;
           }}) {
    BenchPack bench{enjie_24s, fit_all};
    const Measurements healthy = bench.in;
    cause(bench, -1);
    bench.run(10s);
    cause(bench, 1);
    EXPECT_TRUE(bench.takes(5s, [&] { return bench.out.trip_breaker; }));
    bench.in = healthy;
    bench.run(1h);
    EXPECT_TRUE(bench.out.trip_breaker && bench.protects(Condition::internal_failure));
    EXPECT_FALSE(bench.charges() || bench.discharges());
    bench.press(6s);
    bench.press(100ms);
    EXPECT_TRUE(!bench.out.trip_breaker && bench.charges() && bench.discharges());
  }
}

TEST(DryContacts, TellOfUseAndOfFailure) {
  using Contacts = std::array<bool, 2>;
  const auto after = [](void (*cause)(BenchPack&)) {
    BenchPack bench{enjie_24s, fit_all};
    cause(bench);
    bench.run(3s);
    return bench.out.dry_contacts;
  };
  EXPECT_EQ(after([](BenchPack&) {}), (Contacts{false, false}));
  EXPECT_EQ(after([](BenchPack& bench) { bench.in.current = -115_A; }), (Contacts{true, false}));
  EXPECT_EQ(after([](BenchPack& bench) { bench.in.ambient_temperature = 51_degC; }),
            (Contacts{true, false}));
  EXPECT_EQ(after([](BenchPack& bench) { bench.set_cell(0, 2829_mV); }), (Contacts{true, false}));
  EXPECT_EQ(after([](BenchPack& bench) { bench.set_cell(0, 2831_mV); }), (Contacts{true, true}));
  EXPECT_EQ(after([](BenchPack& bench) { bench.set_cell(0, 1600_mV); }), (Contacts{true, true}));
  EXPECT_EQ(after([](BenchPack& bench) { bench.in.short_circuit = true; }),
            (Contacts{false, true}));
  EXPECT_EQ(after([](BenchPack& bench) { bench.in.mosfet_temperature = -50_degC; }),
            (Contacts{false, true}));
  EXPECT_EQ(after([](BenchPack& bench) {
              bench.flow(-190_A, 30ms);
              bench.in.current = 0_A;
            }),
            (Contacts{false, true}));
}

TEST(Compensation, TakesALinksDropOutOfCells9And13) {
  BenchPack bench{enjie_24s, [](Parameters& parameters) {
                    parameters.compensation[0].micro_ohms = 500;
                    parameters.compensation[1].micro_ohms = 1000;
                  }};
  bench.set_cell(8, 2234_mV - 50_mV);
  bench.set_cell(12, 2234_mV - 100_mV);
  bench.flow(-100_A, 10ms);
  EXPECT_EQ(bench.status().readings.spread(), 0_mV);
}

TEST(Predischarge, LingboFeedsASmallLoadThroughATemperatureTrip) {
  const auto as_specified = [](Parameters& parameters) { parameters = lingbo_13s.defaults; };
  const auto feeds_after = [&](void (*cause)(BenchPack&)) {
    BenchPack bench{lingbo_13s, as_specified};
    EXPECT_FALSE(bench.out.precharge) << "the main MOSFET is closed";
    bench.in.cell_temperatures[0] = 71_degC;
    bench.run(5s);
    EXPECT_TRUE(bench.out.precharge && !bench.discharges());
    cause(bench);
    bench.run(6s);
    return bench.out.precharge;
  };
  EXPECT_TRUE(feeds_after([](BenchPack& bench) { bench.in.current = -249_mA; }));
  EXPECT_FALSE(feeds_after([](BenchPack& bench) { bench.in.short_circuit = true; }));
  EXPECT_TRUE(
      feeds_after([](BenchPack& bench) { bench.set_cells(3100_mV), bench.set_cell(0, 2901_mV); }));
  EXPECT_FALSE(
      feeds_after([](BenchPack& bench) { bench.set_cells(3100_mV), bench.set_cell(0, 2899_mV); }));
  EXPECT_TRUE(
      feeds_after([](BenchPack& bench) { bench.in.precharge_resistor_temperature = 79.9_degC; }));
  EXPECT_FALSE(
      feeds_after([](BenchPack& bench) { bench.in.precharge_resistor_temperature = 80.1_degC; }));
  EXPECT_TRUE(feeds_after([](BenchPack& bench) {
    bench.in.current = -251_mA;
    EXPECT_TRUE(bench.takes(2s, [&] { return !bench.out.precharge; }));
    bench.flow(0_A, 1min);
    EXPECT_FALSE(bench.out.precharge);
    bench.in.load_present = false;
  }));
}

TEST(Limiter, TianpowersTakesOverAboveTenAmperes) {
  BenchPack bench{tianpower_16s};
  EXPECT_EQ(bench.status().max_current.charge, 10_A);
  bench.flow(9.9_A, 1min);
  EXPECT_FALSE(bench.out.limiter);
  bench.flow(10.1_A, 10ms);
  bench.flow(10_A, 1h);
  EXPECT_TRUE(bench.out.limiter && bench.charges());
  EXPECT_EQ(bench.out.mosfet_closed, (PerDirection{false, true}));
  bench.in.current = 5_A;
  EXPECT_TRUE(bench.takes(5s, [&] { return bench.out.mosfet_closed.charge; }));
  bench.flow(11_A, 10ms);
  bench.set_cell(0, 3760_mV);
  bench.run(1s);
  EXPECT_FALSE(bench.out.limiter) << "it is no way round a protection";
}

TEST(Limiter, EnjiesTakesOverAtTheAlarmLevelAndRetestsAfterFiveMinutes) {
  BenchPack bench{enjie_24s};
  bench.flow(109.9_A, 1min);
  EXPECT_EQ(bench.status().max_current.charge, 100_A);
  bench.in.current = 110.1_A;
  EXPECT_TRUE(bench.takes(1s, [&] { return bench.out.limiter; }));
  EXPECT_EQ(bench.status().max_current.charge, 10_A);
  bench.in.current = 10_A;
  EXPECT_TRUE(bench.takes(5min, [&] { return bench.out.mosfet_closed.charge; }));
  bench.flow(115_A, 1s);
  bench.flow(-20_A, 10ms);
  EXPECT_TRUE(bench.out.mosfet_closed.charge) << "or its diode would carry the load";
}

TEST(MaxCurrent, IsCarriedForGoodWithNoWarning) {
  struct Row {
    const Profile& board;
    PerDirection<Current> most;
  };
  for (const Row& row : std::initializer_list<Row>{{tianpower_16s, {10_A, 95_A}},
                                                   {enjie_24s, {100_A, 100_A}},
                                                   {jbd_4s, {100_A, 100_A}},
                                                   {lingbo_13s, {20_A, 40_A}},
                                                   {ginkgo_12s, {5_A, 80_A}}}) {
    BenchPack bench{row.board};
    for (const Direction direction : both_directions) {
      bench.flow(flowing(direction, row.most[direction]), 1min);
      const Status& status = bench.status();
      EXPECT_EQ(status.max_current, row.most) << row.board.name;
      EXPECT_EQ(status.verdict.warnings | status.verdict.protections, ConditionSet{});
    }
  }
}

TEST(Cycles, OneIsEightyPercentOfTheCapacityDischargedEvenAcrossARestart) {
  BenchPack bench{enjie_24s};
  bench.flow(-40_A, 1h);
  bench.flow(40_A, 1h);
  bench.power_on();
  bench.flow(-39.9_A, 1h);
  EXPECT_EQ(bench.status().gauge.cycles, 0);
  bench.flow(-40_A, 1min);
  EXPECT_EQ(bench.status().gauge.cycles, 1);
}

}  // namespace
}  // namespace cabinetd::firmware
