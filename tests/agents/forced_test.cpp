#include "tests/agents/bench_pack.hpp"

// Registers are typed from docs/register-map.md.
namespace cabinetd::firmware {
namespace {

class Forced : public ::testing::Test {
 protected:
  Forced() { pack.run(6s); }

  bool force(std::size_t on, std::size_t off, std::size_t seconds = 600) {
    return pack.write(0x404, {on, off, seconds});
  }

  BenchPack pack{tianpower_16s, [](Parameters& all) { all.heater.fitted = true; }};
};

TEST_F(Forced, AMosfetStaysOpenUntilItsTimeIsUp) {
  EXPECT_TRUE(force(0, 2, 30));
  EXPECT_EQ(pack.read(0x003), 0x1001);
  pack.run(10s);
  EXPECT_EQ(pack.read(0x404, 3), (std::vector<std::uint16_t>{0, 2, 20}));
  EXPECT_TRUE(pack.takes(20s, [&] { return pack.discharges(); }));
  EXPECT_EQ(pack.read(0x003), 0x0003);
  force(0, 1);
  EXPECT_FALSE(pack.charges());
  force(0, 0, 0);
  EXPECT_TRUE(pack.charges());
}

TEST_F(Forced, OnSetsAHoldAsideButNeverAProtection) {
  pack.write(0x400, {3});
  force(1 | 2 | 4, 0);
  EXPECT_TRUE(pack.charges() && pack.discharges());
  pack.set_cell(0, 3760_mV);
  pack.set_cell(1, 2490_mV);
  pack.run(1s);
  force(1 | 2 | 4, 0);
  EXPECT_FALSE(pack.charges() || pack.discharges());
}

TEST_F(Forced, TheLimiterObeysAndTheReportedLimitFollows) {
  force(0, 4);
  pack.flow(50_A, 10s);
  EXPECT_TRUE(pack.out.mosfet_closed.charge && !pack.out.limiter);
  EXPECT_EQ(pack.read(0x00F), 950);
  force(4, 0);
  pack.flow(1_A, 10s);
  EXPECT_TRUE(!pack.out.mosfet_closed.charge && pack.out.limiter);
  EXPECT_EQ(pack.read(0x00F), 100);
}

TEST_F(Forced, TheHeaterObeysUnlessThatWouldHarmTheCells) {
  force(8, 0);
  EXPECT_TRUE(pack.out.heater);
  for (const Temperature probe : {45_degC, -60_degC}) {
    pack.in.cell_temperatures[2] = probe;
    pack.run(10ms);
    EXPECT_FALSE(pack.out.heater);
  }
  force(0, 8);
  pack.in.cell_temperatures.fill(-5_degC);
  pack.run(1min);
  EXPECT_FALSE(pack.out.heater);
  force(8, 0);
  EXPECT_TRUE(pack.out.heater);
  pack.set_cell(1, 2490_mV);
  pack.run(1s);
  EXPECT_FALSE(pack.out.heater);
}

TEST_F(Forced, NonsenseIsRefusedAndSleepEndsIt) {
  EXPECT_FALSE(force(1, 1) || force(16, 0) || force(0, 1, 0) || pack.write(0x404, {1}));
  EXPECT_FALSE(BenchPack{jbd_4s}.write(0x404, {4, 0, 60}));
  EXPECT_FALSE(BenchPack{jbd_4s}.write(0x404, {8, 0, 60}));
  force(0, 2);
  pack.write(0x401, {4});
  EXPECT_TRUE(pack.asleep());
  pack.press(1s);
  EXPECT_EQ(pack.read(0x405), 0);
}

}  // namespace
}  // namespace cabinetd::firmware
