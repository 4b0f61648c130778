#include <gtest/gtest.h>

#include "tests/daemon/cabinet/control_rig.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

/// Four packs of 50 A that are known to share equally, at rest.
testing::ControlRig rig_of_known_packs(Ratio soc = 60_pct) {
  testing::ControlRig rig{4};
  for (PackReading& reading : rig.readings) {
    reading.soc = soc;
  }
  for (const Current each : {-5_A, -20_A, 10_A, 0_A}) {
    rig.set_currents(std::vector(4, each));
    rig.run_for(20s);
  }
  rig.settle();
  return rig;
}

TEST(ShareSurprises, APackThatJoinsFarFromTheBankLowersTheLimitWithItsFirstReading) {
  testing::ControlRig rig = rig_of_known_packs();
  rig.readings[0].enabled.charge = false;
  ASSERT_GT(rig.settle().limits.charge_current, 130_A);
  rig.readings[0].enabled.charge = true;
  rig.set_currents({36_A, -12_A, -12_A, -12_A});
  // It has 14 A to spare, and takes a quarter of whatever is added.
  EXPECT_LE(rig.step().limits.charge_current, 56_A);
}

TEST(ShareSurprises, ACurrentThatShowsLaterThanTheClosedMosfetIsTakenAtOnceToo) {
  testing::ControlRig rig = rig_of_known_packs();
  rig.readings[0].enabled.charge = false;
  rig.settle();
  rig.readings[0].enabled.charge = true;
  ASSERT_GT(rig.step().limits.charge_current, 100_A);
  rig.set_currents({36_A, -12_A, -12_A, -12_A});
  for (int second = 0; second < 30; ++second) {
    EXPECT_LE(rig.step().limits.charge_current, 56_A) << second;
  }
}

void rest_at(PackReading& reading, Voltage cell) {
  reading.cells.assign(reading.cells.size(), cell);
  reading.voltage = cell * reading.cells.size();
}

TEST(ShareSurprises, AFullerPackWithDischargeOpenIsNotCountedOnForCharge) {
  testing::ControlRig rig = rig_of_known_packs();
  rig.set_all_cells(3250_mV);
  rig.readings[0].enabled.discharge = false;
  EXPECT_GT(rig.settle().limits.charge_current, 185_A);
  rest_at(rig.readings[0], 3340_mV);
  const Current limit = rig.step().limits.charge_current;
  EXPECT_LE(limit, 150_A);
  EXPECT_GT(limit, 135_A);
}

TEST(ShareSurprises, WithChargeOpenEverywhereTheFullestPackMayHaveToCarryTheLoadAlone) {
  testing::ControlRig rig = rig_of_known_packs();
  rig.set_all_cells(3250_mV);
  for (PackReading& reading : rig.readings) {
    reading.enabled.charge = false;
  }
  const Current of_four = rig.settle().limits.discharge_current;
  // A step of the load, which only one reading shows so far, is no such case.
  rig.readings[0].current = -40_A;
  rest_at(rig.readings[0], 3225_mV);
  EXPECT_GT(rig.step().limits.discharge_current, of_four.times(0.7));
  rig.readings[0].current = 0_A;
  rest_at(rig.readings[0], 3340_mV);
  EXPECT_LE(rig.step().limits.discharge_current, *rig.readings[0].max_current.discharge);
}

TEST(ShareSurprises, ALeapOfOnePacksCurrentDoesNotSpoilItsConductance) {
  testing::ControlRig rig = rig_of_known_packs();
  rig.set_currents({-10_A, 30_A, 30_A, 30_A});
  rig.run_for(10s);
  for (const LearntShare& share : rig.controller.memory().shares.packs) {
    EXPECT_NEAR(share.line.conductance, 1, 0.15) << share.pack_key;
  }
}

TEST(ShareSurprises, MoreIsKeptBackNearEmpty) {
  EXPECT_GT(rig_of_known_packs(11_pct).decision.cabinet.limits.charge_current, 190_A);
  EXPECT_LT(rig_of_known_packs(9_pct).decision.cabinet.limits.charge_current, 187_A);
}

}  // namespace
}  // namespace cabinetd
