#include "tests/agents/bench_pack.hpp"

// Patterns are typed from the specifications.
namespace cabinetd::firmware {
namespace {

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
