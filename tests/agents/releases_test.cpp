#include "tests/agents/bench_pack.hpp"

// How trips end, other than by their level. Numbers are typed from the specifications.
namespace cabinetd::firmware {
namespace {

using enum Condition;

/// A current that trips within its time. 0 A stands for a short circuit.
struct Overload {
  Current current;
  Millis time = 10ms;
};
constexpr Overload shorted{};

/// Trips the pack and returns a test for the release.
std::function<bool()> provoke(BenchPack& bench, Overload overload) {
  const Direction way = overload.current > 0_A ? Direction::charge : Direction::discharge;
  bench.in.charger_present = way == Direction::charge;
  bench.in.short_circuit = overload.current == 0_A;
  bench.flow(overload.current, overload.time);
  bench.in.current = 0_A;
  EXPECT_FALSE(bench.status().enabled(way));
  return [&bench, way] { return bench.status().enabled(way); };
}

void stay_awake(Parameters& parameters) { parameters.sleep = {}; }

struct Case {
  const Profile& board;
  Overload overload;
  Millis retry_after;      ///< 0: never.
  Current released_above;  ///< The other way. 0: by no current.
  bool by_removal;         ///< Of the load, or of the charger.
};

const std::vector<Case>& cases() {
  static const std::vector<Case> all{
      {tianpower_16s, {106_A, 4s}, 2min, -2_A, false},
      {tianpower_16s, {-106_A, 5s}, 2min, 2_A, false},
      {tianpower_16s, {-151_A, 500ms}, 2min, 2_A, false},
      {tianpower_16s, shorted, 0s, 2_A, true},
      {enjie_24s, {121_A, 10s}, 60s, -500_mA, false},
      {enjie_24s, {-121_A, 10s}, 60s, 600_mA, false},
      {enjie_24s, {-181_A, 30ms}, 60s, 600_mA, false},
      {enjie_24s, shorted, 60s, 600_mA, false},
      {jbd_4s, {111_A, 10s}, 32s, -500_mA, false},
      {jbd_4s, {-111_A, 20s}, 32s, 500_mA, false},
      {jbd_4s, {-341_A, 640ms}, 32s, 500_mA, false},
      {lingbo_13s, {21_A, 15s}, 30s, -500_mA, false},
      {lingbo_13s, {-51_A, 5s}, 0s, 500_mA, true},
      {lingbo_13s, {-73_A, 1s}, 0s, 500_mA, true},
      {lingbo_13s, shorted, 0s, 500_mA, true},
      {ginkgo_12s, {8_A, 5s}, 30s, 0_A, true},
      {ginkgo_12s, {-121_A, 5s}, 30s, 0_A, true},
      {ginkgo_12s, {-166_A, 640ms}, 30s, 0_A, true},
      {ginkgo_12s, shorted, 30s, 0_A, true},
  };
  return all;
}

std::string name_of(const Case& each) {
  return std::string{each.board.name} + " at " + std::to_string(each.overload.current / 1_A);
}

TEST(OverCurrent, RetriesAfterItsTimeOrNever) {
  for (const Case& each : cases()) {
    BenchPack bench{each.board, stay_awake};
    const auto released = provoke(bench, each.overload);
    if (each.retry_after == 0s) {
      bench.run(24h);
      EXPECT_FALSE(released()) << name_of(each);
    } else {
      EXPECT_TRUE(bench.takes(each.retry_after, released)) << name_of(each);
      bench.run(1s);
      EXPECT_TRUE(released()) << name_of(each);
    }
  }
}

TEST(OverCurrent, IsReleasedByCurrentTheOtherWay) {
  for (const Case& each : cases()) {
    BenchPack bench{each.board};
    const auto released = provoke(bench, each.overload);
    const Current step = each.overload.current > 0_A ? -1_mA : 1_mA;
    bench.flow(each.released_above - step, 2s);
    EXPECT_FALSE(released()) << name_of(each);
    bench.flow(each.released_above == 0_A ? step * 4000 : each.released_above + step, 10ms);
    EXPECT_EQ(released(), each.released_above != 0_A) << name_of(each);
  }
}

TEST(OverCurrent, IsReleasedByRemovingItsCause) {
  for (const Case& each : cases()) {
    BenchPack bench{each.board};
    const auto released = provoke(bench, each.overload);
    bench.run(2s);
    (each.overload.current > 0_A ? bench.in.charger_present : bench.in.load_present) = false;
    bench.run(10ms);
    EXPECT_EQ(released(), each.by_removal) << name_of(each);
  }
}

TEST(OverCurrent, JbdEndsAShortThirtySecondsAfterTheLoadHasGone) {
  BenchPack bench{jbd_4s};
  const auto released = provoke(bench, shorted);
  bench.run(1h);
  bench.in.load_present = false;
  EXPECT_TRUE(bench.takes(30s, released));
}

TEST(OverCurrent, LingbosChargeWarningEndsThirtySecondsLaterOrOnDischarge) {
  BenchPack bench{lingbo_13s};
  const auto ended = [&] { return !bench.warns(charge_over_current); };
  bench.flow(21_A, 10s);
  bench.in.current = 19_A;
  EXPECT_TRUE(bench.takes(30s, ended));
  bench.flow(21_A, 12s);
  ASSERT_FALSE(ended());
  bench.flow(-1_A, 10ms);
  EXPECT_TRUE(ended());
}

/// Trips `count` times in a row, and expects a retry after all but the last.
std::function<bool()> trip_in_a_row(BenchPack& bench, Overload overload, int count, Millis retry) {
  for (int done = 1; done < count; ++done) {
    EXPECT_TRUE(bench.takes(retry, provoke(bench, overload))) << " at trip " << done;
  }
  return provoke(bench, overload);
}

TEST(LockOut, TianpowerLocksAtTheThirdTripUntilChargedOrReset) {
  for (const bool by_charge : {true, false}) {
    BenchPack bench{tianpower_16s};
    const auto released = trip_in_a_row(bench, {-160_A, 500ms}, 3, 2min);
    bench.run(24h);
    EXPECT_FALSE(released());
    by_charge ? bench.flow(2.1_A, 10ms) : bench.press(10s);
    EXPECT_TRUE(released());
    EXPECT_TRUE(bench.takes(2min, provoke(bench, {-160_A, 500ms}))) << ", counting afresh";
  }
}

TEST(LockOut, EnjieLocksAtTheFifthShortUntilAChargerComes) {
  BenchPack bench{enjie_24s};
  const auto released = trip_in_a_row(bench, shorted, 5, 60s);
  bench.run(1h);
  EXPECT_FALSE(released());
  bench.in.charger_present = true;
  bench.run(10ms);
  EXPECT_TRUE(released());
}

TEST(LockOut, EnjiesTransientLockIsAnOption) {
  for (const bool enabled : {false, true}) {
    BenchPack bench{enjie_24s, [&](Parameters& parameters) {
                      for (RuleSetting& setting : parameters.rules) {
                        setting.lock_enabled |= enabled;
                      }
                    }};
    const auto released = trip_in_a_row(bench, {-190_A, 30ms}, 5, 60s);
    bench.run(1h);
    EXPECT_EQ(released(), !enabled);
  }
}

TEST(LockOut, GinkgosThirdChargeTripWaitsFifteenMinutes) {
  BenchPack bench{ginkgo_12s};
  EXPECT_TRUE(bench.takes(15min, trip_in_a_row(bench, {8_A, 5s}, 3, 30s)));
}

TEST(LockOut, GinkgoCountsOverloadsAndShortsWithinFifteenSecondsOfARelease) {
  for (const Millis pause : {14'980ms, 15'020ms}) {
    BenchPack bench{ginkgo_12s};
    EXPECT_TRUE(bench.takes(30s, trip_in_a_row(bench, {-170_A, 640ms}, 2, 30s)));
    bench.run(pause);
    const auto released = provoke(bench, shorted);
    bench.run(20min);
    EXPECT_EQ(released(), pause > 15s);
    bench.in.load_present = false;
    bench.run(10ms);
    EXPECT_TRUE(released());
  }
}

TEST(VoltageTrips, AreReleasedByCurrentTheOtherWayAndStayReleased) {
  struct Row {
    const Profile& board;
    Condition condition;
    Voltage cells;
    Current released_above;
  };
  for (const Row& row :
       std::initializer_list<Row>{{enjie_24s, cell_over_voltage, 2810_mV, -10_A},
                                  {enjie_24s, pack_over_voltage, 2810_mV, -10_A},
                                  {enjie_24s, cell_under_voltage, 1490_mV, 3_A},
                                  {enjie_24s, pack_under_voltage, 1490_mV, 3_A},
                                  {jbd_4s, cell_over_voltage, 3760_mV, -500_mA},
                                  {jbd_4s, pack_over_voltage, 3760_mV, -500_mA},
                                  {jbd_4s, cell_under_voltage, 2190_mV, 500_mA},
                                  {jbd_4s, pack_under_voltage, 2190_mV, 500_mA},
                                  {lingbo_13s, cell_over_voltage, 4210_mV, -500_mA}}) {
    SCOPED_TRACE(std::string{row.board.name} + " " + std::string{name_of(row.condition)});
    BenchPack bench{row.board};
    const Current step = row.released_above > 0_A ? 1_mA : -1_mA;
    bench.set_cells(row.cells);
    bench.flow(row.released_above - step, 4s);
    EXPECT_TRUE(bench.protects(row.condition));
    for (int round = 0; round < 400; ++round) {
      bench.flow(row.released_above + step, 10ms);
      ASSERT_FALSE(bench.protects(row.condition));
    }
  }
}

TEST(VoltageTrips, EnjieAlsoWaitsForTheSocToFallUnder96) {
  for (const Ratio soc : {96.5_pct, 95.5_pct}) {
    BenchPack bench{enjie_24s};
    bench.set_cells(2399_mV);
    bench.store_soc(soc, 100_pct, 83_pct);
    bench.power_on();
    bench.set_cell(0, 2810_mV);
    bench.run(1s);
    ASSERT_FALSE(bench.charges());
    bench.set_cell(0, 2399_mV);
    bench.run(1s);
    EXPECT_EQ(bench.charges(), soc < 96_pct) << bench.status().gauge.soc;
  }
}

TEST(VoltageTrips, JbdRecoversByItselfOnlyWithinAMinute) {
  for (const Millis low_for : {59'900ms, 60'100ms}) {
    BenchPack bench{jbd_4s};
    bench.set_cell(0, 2100_mV);
    bench.run(2s);
    bench.run(low_for);
    bench.set_cell(0, 2800_mV);
    bench.run(1s);
    EXPECT_EQ(bench.discharges(), low_for < 60s);
  }
}

TEST(VoltageTrips, LingbosAverageRuleIsReleasedByTheLowestCell) {
  BenchPack bench{lingbo_13s};
  bench.set_cells(2990_mV);
  bench.run(5s);
  bench.set_cells(3500_mV);
  bench.set_cell(3, 3299_mV);
  bench.run(1s);
  EXPECT_EQ(bench.status().verdict.protections, ConditionSet{pack_under_voltage});
}

TEST(Failures, StopBothWaysOnEveryBoardUntilTheyHaveGone) {
  using Fault = void (*)(Measurements&);
  const std::vector<std::pair<Condition, Fault>> faults{
      {temperature_sensor_failure, [](Measurements& in) { in.cell_temperatures[1] = -50_degC; }},
      {temperature_sensor_failure, [](Measurements& in) { in.cell_temperatures[1] = 200_degC; }},
      {voltage_sensor_failure, [](Measurements& in) { in.sense_wire_open = true; }},
      {current_sensor_failure, [](Measurements& in) { in.current_sensor_failed = true; }},
      {front_end_failure,
       [](Measurements& in) {
         // With no stack to measure them from, dead terminals read as reversed.
         in = {.terminals = -in.stack, .front_end_silent = true};
         in.cell_temperatures.fill(-100_degC);
       }},
  };
  for (const Profile* board : all_boards()) {
    for (const auto& [condition, cause] : faults) {
      SCOPED_TRACE(std::string{board->name} + " " + std::string{name_of(condition)});
      BenchPack bench{*board};
      const Measurements healthy = bench.in;
      cause(bench.in);
      EXPECT_TRUE(bench.takes(2s, [&] { return !bench.status().verdict.protections.empty(); }));
      EXPECT_FALSE(bench.charges() || bench.discharges());
      bench.run(40s);
      EXPECT_EQ(bench.status().verdict.protections, ConditionSet{condition});
      EXPECT_EQ(bench.status().verdict.warnings, ConditionSet{});
      bench.in = healthy;
      EXPECT_TRUE(bench.takes(2s, [&] { return bench.charges() && bench.discharges(); }));
    }
  }
}

TEST(Failures, NoPathStaysOnWhileTheFrontEndIsSilent) {
  for (const Profile* board : all_boards()) {
    for (const Voltage from_pack : {0_V, 2_V, -5_V}) {  // Closed, limiting, and pre-charging.
      BenchPack bench{*board};
      bench.in.terminals += from_pack;
      bench.power_on();
      bench.in.front_end_silent = true;
      bench.run(10ms);
      EXPECT_FALSE(bench.charges() || bench.discharges() || bench.out.precharge) << board->name;
    }
  }
}

TEST(Failures, ATripOutlastsTheProbesThatCausedIt) {
  BenchPack bench{tianpower_16s};
  bench.in.mosfet_temperature = 115_degC;
  bench.run(2s);
  bench.in.mosfet_temperature = -50_degC;
  bench.run(1s);
  EXPECT_TRUE(bench.protects(mosfet_over_temperature));
}

TEST(Failures, CurrentThroughAnOpenMosfetIsLatched) {
  BenchPack bench{tianpower_16s, [](Parameters& all) { all = tianpower_16s.defaults; }};
  bench.flow(50_A, 1min);  // Through the limiter, which counts as a path.
  bench.set_cell(0, 3760_mV);
  bench.run(1s);
  EXPECT_TRUE(bench.takes(10s, [&] { return bench.protects(mosfet_failure); }));
  bench.set_cell(0, 3300_mV);
  bench.flow(0_A, 1h);
  EXPECT_FALSE(bench.charges() || bench.discharges());
}

TEST(Failures, TianpowerSeesReversePolarityAndConvertersThatDisagree) {
  BenchPack bench{tianpower_16s};
  bench.in.terminals = -48_V;
  bench.run(10ms);
  EXPECT_EQ(bench.status().verdict.protections, ConditionSet{reverse_polarity});
  EXPECT_FALSE(bench.charges() || bench.discharges() || bench.out.precharge);
  bench.in.terminals = bench.in.stack;
  bench.in.stack -= 3.1_V;
  bench.run(2s);
  EXPECT_EQ(bench.status().verdict.protections, ConditionSet{voltage_sensor_failure});
}

TEST(Failures, FireIsLatchedWhereItsInputIsFitted) {
  const auto all_rules = [](Parameters& parameters) {
    for (RuleSetting& setting : parameters.rules) {
      setting.enabled = true;
    }
  };
  const auto sees_fire = [](BenchPack&& bench) {
    bench.in.fire = true;
    bench.run(100ms);
    bench.in.fire = false;
    bench.run(1h);
    return bench.protects(fire);
  };
  EXPECT_TRUE(sees_fire(BenchPack{tianpower_16s}));
  EXPECT_FALSE(sees_fire(BenchPack{enjie_24s}));
  EXPECT_TRUE(sees_fire(BenchPack{enjie_24s, all_rules}));
}

}  // namespace
}  // namespace cabinetd::firmware
