#include <gtest/gtest.h>

#include "tests/daemon/cabinet/control_rig.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

/// Four packs of 50 A that are known to share equally, at rest.
testing::ControlRig rig_of_known_packs() {
  testing::ControlRig rig{4};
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

TEST(ShareSurprises, RoomIsLeftForASilentPackThatMayDrainTheFullest) {
  testing::ControlRig rig = rig_of_known_packs();
  rig.set_all_cells(3250_mV);
  rig.silent.insert(3);
  for (PackReading& reading : rig.readings) {
    reading.enabled.charge = false;
  }
  EXPECT_GT(rig.settle().limits.discharge_current, 135_A);
  rest_at(rig.readings[0], 3340_mV);
  EXPECT_LE(rig.step().limits.discharge_current, 25_A);
  EXPECT_EQ(rig.decision.cabinet.reasons.discharge,
            "pack 4 is silent and may still be on the busbar");
  rig.readings[0].enabled.charge = true;
  EXPECT_GT(rig.settle().limits.discharge_current, 45_A);
}

TEST(ShareSurprises, ALeapOfOnePacksCurrentDoesNotSpoilItsConductance) {
  testing::ControlRig rig = rig_of_known_packs();
  rig.set_currents({-10_A, 30_A, 30_A, 30_A});
  rig.run_for(10s);
  for (const LearntShare& share : rig.controller.memory().shares.packs) {
    EXPECT_NEAR(share.line.conductance, 1, 0.15) << share.pack_key;
  }
}

TEST(ShareSurprises, APackThatJoinedDuringARestartKeepsItsConductance) {
  testing::ControlRig before = rig_of_known_packs();
  ControlMemory memory = before.controller.memory();
  memory.shares.packs[0].line.conductance_variance = 0.16;  // It has yet to carry a load.
  testing::ControlRig rig{4};
  rig.now = before.now;
  rig.controller.resume(memory, before.now);
  rig.set_currents(std::vector(4, 30_A));
  for (std::size_t index = 0; index < 4; ++index) {
    if (before.decision.packs[index].key == memory.shares.packs[0].pack_key) {
      rig.readings[index].current = 0_A;
    }
  }
  rig.run_for(10s);
  for (const LearntShare& share : rig.controller.memory().shares.packs) {
    EXPECT_NEAR(share.line.conductance, 1, 0.15) << share.pack_key;
  }
}

/// Under a rising load, a pack of conductance 1.3 comes to carry no more than an ordinary one.
double conductance_after_evening_out(bool near_empty) {
  ShareFilter filter{1};
  filter.resume({.conductance = 1.3, .conductance_variance = 0.0004, .circulating_variance = 0.01});
  for (int second = 1; second <= 35; ++second) {
    const double drive_a = 2 * second;
    filter.age(1s, drive_a, near_empty);
    filter.correct(drive_a, drive_a, 0.01);
  }
  return filter.line().conductance;
}

TEST(ShareSurprises, APackThatEvensOutNearEmptyIsStillKnownToBeQuick) {
  EXPECT_GT(conductance_after_evening_out(true), 1.2);
  EXPECT_LT(conductance_after_evening_out(false), 1.15);
}

}  // namespace
}  // namespace cabinetd
