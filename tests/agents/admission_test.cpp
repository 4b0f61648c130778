#include "agents/sim/cabinet.hpp"
#include "tests/agents/bench_pack.hpp"

namespace cabinetd::firmware {
namespace {

using sim::Cabinet;

void broadcast(Cabinet& cabinet, std::string_view frame) {
  for (std::size_t index = 0; index < cabinet.size(); ++index) {
    cabinet.pack(index).answer(modbus::with_crc(testing::from_hex(frame)));
  }
}

/// Runs under a master until `done`. No pack may trip or pass the current that it is rated for.
bool run_calmly(Cabinet& cabinet, Millis at_most, Millis step, const std::function<bool()>& done) {
  for (Millis time{}; time < at_most && !done(); time += step) {
    broadcast(cabinet, "F6 03 0300 0001");
    cabinet.advance(step, step);
    for (std::size_t index = 0; index < cabinet.size(); ++index) {
      const sim::Pack& pack = cabinet.pack(index);
      const Direction way = pack.current_a() > 0 ? Direction::charge : Direction::discharge;
      // Ginkgo's 5 A would leave no gap to close across, so it is held to its protection.
      const Current most = std::max(pack.parameters.rated_current[way], 7.5_A);
      if (std::abs(pack.current_a()) > most.in(1_A) || !pack.status().verdict.protections.empty()) {
        ADD_FAILURE() << "pack " << index << " carries " << pack.current_a() << " A with "
                      << pack.status().verdict.protections;
        return false;
      }
    }
  }
  return done();
}

class EveryBoard : public ::testing::TestWithParam<const char*> {
 protected:
  static Cabinet make(std::size_t packs, double soc_pct) {
    return Cabinet{{.board = GetParam(), .packs = packs, .soc_pct = soc_pct}};
  }
  static bool is_in(const sim::Pack& pack) {
    return pack.hardware.outputs.mosfet_closed == PerDirection{true, true} &&
           !pack.status().joining;
  }
};

INSTANTIATE_TEST_SUITE_P(Admission, EveryBoard,
                         ::testing::Values("tianpower-16s", "enjie-24s", "jbd-4s", "lingbo-13s",
                                           "ginkgo-12s"));

TEST_P(EveryBoard, ALowPackWaitsWithChargeOpenUntilTheBankIsNear) {
  Cabinet cabinet = make(4, 100);
  sim::Pack& low = cabinet.pack(3);
  low.set_soc(20);
  run_calmly(cabinet, 5min, 1s, [] { return false; });
  EXPECT_TRUE(low.status().joining);
  EXPECT_EQ(low.hardware.outputs.mosfet_closed, (PerDirection{false, true}));
  EXPECT_NEAR(low.current_a(), low.parameters.limiter.current.in(1_A), 0.01);

  cabinet.impose_current(-0.3 * low.parameters.capacity.in(1_Ah));
  EXPECT_TRUE(run_calmly(cabinet, 10h, 2s, [&] { return is_in(low); }));
  run_calmly(cabinet, 1min, 1s, [] { return false; });
}

TEST_P(EveryBoard, AHighPackWaitsWithDischargeOpenUntilTheBankIsNear) {
  Cabinet cabinet = make(4, 20);
  sim::Pack& high = cabinet.pack(3);
  high.set_soc(100);
  run_calmly(cabinet, 5min, 100ms, [&] { return !high.status().joining; });
  EXPECT_TRUE(high.status().joining);
  EXPECT_EQ(high.hardware.outputs.mosfet_closed, (PerDirection{true, false}));

  cabinet.impose_current(0.3 * high.parameters.capacity.in(1_Ah));
  EXPECT_TRUE(run_calmly(cabinet, 10h, 2s, [&] { return is_in(high); }));
}

TEST_P(EveryBoard, AWaitingPackTakesTheHouseOverWhenTheBankDies) {
  Cabinet cabinet = make(2, 20);
  cabinet.pack(1).set_soc(100);
  cabinet.impose_current(-10);
  cabinet.advance(10s);
  ASSERT_TRUE(cabinet.pack(1).status().joining);
  cabinet.pack(0).power_off();
  cabinet.advance(2100ms, 10ms);
  EXPECT_NEAR(cabinet.current_a(), -10, 0.01);
}

TEST_P(EveryBoard, PacksThatStartTogetherAtOneSocNeverShowJoining) {
  for (const double load_a : {0, -100}) {
    Cabinet cabinet = make(20, 50);
    cabinet.impose_current(load_a);
    broadcast(cabinet, "00 06 0401 0002");
    cabinet.advance(1s);
    ASSERT_EQ(cabinet.voltage_v(), 0);
    broadcast(cabinet, "00 06 0401 0003");
    EXPECT_FALSE(run_calmly(cabinet, 3s, 10ms, [&] { return cabinet.pack(7).status().joining; }));
    for (std::size_t index = 0; index < cabinet.size(); ++index) {
      EXPECT_TRUE(is_in(cabinet.pack(index)));
    }
  }
}

TEST(Admission, PacksThatStartTogetherFarApartLearnItFromThePrecharge) {
  Cabinet cabinet{{.packs = 2, .soc_pct = 100}};
  cabinet.pack(0).set_soc(10);
  broadcast(cabinet, "00 06 0401 0002");
  cabinet.advance(1s);
  broadcast(cabinet, "00 06 0401 0003");
  run_calmly(cabinet, 5s, 10ms, [] { return false; });
  EXPECT_TRUE(cabinet.pack(0).status().joining);
  EXPECT_EQ(cabinet.pack(0).status().max_current.charge, 10_A);
  EXPECT_TRUE(cabinet.pack(1).status().enabled(Direction::discharge));
}

TEST(Admission, ADeadBusbarIsPrechargedForTheSpecifiedTime) {
  for (const auto& [board, time] :
       {std::pair<const Profile*, Millis>{&enjie_24s, 2000ms}, {&ginkgo_12s, 400ms}}) {
    BenchPack bench{*board};
    const auto closed = [&] { return bench.discharges(); };
    bench.in.terminals = 0_V;
    bench.power_on();
    EXPECT_TRUE(bench.out.precharge);
    EXPECT_TRUE(bench.takes(time, closed));
    EXPECT_TRUE(bench.takes(300ms, [&] { return !bench.out.precharge; }));

    bench.in.short_circuit = true;
    while (bench.run(10ms), !bench.out.precharge) {
      ASSERT_FALSE(closed());
    }
    EXPECT_TRUE(bench.takes(time, closed)) << " after a release";
  }
}

TEST(Admission, ABusbarThatOnlyTheResistorHoldsUpStrandsNobody) {
  BenchPack bench{tianpower_16s};
  bench.in.terminals = 0_V;
  bench.power_on();
  for (int tick = 0; tick < 250 && !bench.discharges(); ++tick) {
    bench.in.terminals = bench.out.precharge ? 30_V : 0_V;
    bench.run(10ms);
  }
  EXPECT_TRUE(bench.discharges());
}

TEST(Admission, WithNoLimiterAndNoMasterAPackTakesTheBusbarForItsCharger) {
  BenchPack bench{lingbo_13s};
  bench.in.terminals = 54.6_V;
  bench.power_on();
  EXPECT_TRUE(bench.takes(60s, [&] { return bench.charges(); }));
}

TEST(Admission, AChargersOpenCircuitVoltageDoesNotDelayARetry) {
  BenchPack bench{lingbo_13s};
  bench.flow(21_A, 15s);
  bench.in.current = 0_A;
  bench.in.terminals = 54.6_V;
  EXPECT_TRUE(bench.takes(30s, [&] { return bench.charges(); }));
}

TEST(Admission, APackThatWasTooColdToChargeIsAdmittedAfresh) {
  BenchPack bench{tianpower_16s};
  bench.in.cell_temperatures.fill(-5_degC);
  bench.run(3s);
  bench.in.terminals = 55_V;
  bench.in.cell_temperatures.fill(10_degC);
  bench.run(1s);
  EXPECT_TRUE(bench.status().joining && bench.out.limiter && !bench.out.mosfet_closed.charge);
}

}  // namespace
}  // namespace cabinetd::firmware
