#include "tests/daemon/inverters/can_rig.hpp"

namespace cabinetd::testing {
namespace {

TEST_F(CanLink, IsSilentUntilThereIsAViewAndThenSendsAtOnce) {
  cabinet.last_totals.reset();
  begin(link_config("pylon-can"));
  run_for(2550ms);
  EXPECT_EQ(channel_starts(), 1);
  EXPECT_TRUE(sent().empty());

  cabinet = sample_cabinet();
  const Instant ready = now;
  update();
  run_for(900ms);
  ASSERT_EQ(sent_ids(), pylon_set);
  EXPECT_EQ(to_text(sent()[0].frame), "351#2802D007210CD001");
  for (int index = 0; const Sent& each : sent()) {
    EXPECT_EQ(each.at - ready, 5ms * index++);
  }
  run_for(59s);
  EXPECT_EQ(sent(0x351).size(), 60U);
  EXPECT_EQ(sent(0x351).back().at - ready, 59s);
}

TEST_F(CanLink, SendsACutOutOfTurnAndNothingElse) {
  struct Case {
    Current from, to;
    bool at_once;
  };
  for (const auto& [from, to, at_once] : {Case{200_A, 190_A, true},
                                          {200_A, 196_A, true},
                                          {200_A, 199_A, false},
                                          {200_A, 300_A, false},
                                          {2_A, 1.8_A, false},
                                          {0.2_A, 0_A, true}}) {
    for (const Direction direction : both_directions) {
      cabinet.limits.current(direction) = from;
      settle("pylon-can", {.stop_current = 100_mA});
      cabinet.limits.current(direction) = to;
      update();
      run_for(5ms);
      EXPECT_EQ(sent_ids(), (at_once ? Ids{0x351, 0x35C} : Ids{})) << from << " to " << to;
    }
  }
}

TEST_F(CanLink, TheSmallestFallLeavesAtOnceIfAPackHasDroppedOutOfThatDirection) {
  struct Case {
    PackCounts packs;
    Current to;
    bool at_once;
  };
  for (const auto& [packs, to, at_once] : {Case{{200, 199}, 199.9_A, true},
                                           {{200, 200, {.discharge = 1}}, 199.9_A, true},
                                           {{200, 200, {.charge = 1}}, 199.9_A, false},
                                           {{200, 199}, 200_A, false}}) {
    cabinet.packs = {200, 200};
    cabinet.limits.discharge_current = 200_A;
    settle("pylon-can");
    cabinet.packs = packs;
    cabinet.limits.discharge_current = to;
    update();
    run_for(5ms);
    EXPECT_EQ(sent_ids(), (at_once ? Ids{0x351, 0x35C} : Ids{}));

    run_for(1s);
    line.writes.clear();
    cabinet.limits.discharge_current -= 100_mA;
    update();
    EXPECT_EQ(sent_ids(), Ids{}) << "a later creep is no cut";
  }
}

TEST_F(CanLink, ACutGoesAheadOfThePeriodsOtherFrames) {
  begin(link_config("pylon-can"));
  run_for(7ms);
  cabinet.limits.charge_current = 50_A;
  update();
  run_for(500ms);
  ASSERT_EQ(sent_ids(), (Ids{0x351, 0x355, 0x351, 0x35C, 0x356, 0x359, 0x35E}));
  EXPECT_EQ(sent()[2].word(2), 500);
}

TEST_F(CanLink, ACutThatMustWaitLeavesAsSoonAsItMayWithTheNewestValue) {
  settle("sma-can");
  cabinet.limits.charge_current = 100_A;
  update();
  cabinet.limits.charge_current = 80_A;
  run_for(500ms);
  ASSERT_EQ(sent_ids(), Ids{0x351});
  EXPECT_EQ(sent()[0].at - start, 200ms);
  EXPECT_EQ(sent()[0].word(2), 800);
}

TEST_F(CanLink, EndlessCutsNeitherBreakSmasRateNorStarveOtherFrames) {
  cabinet.limits.charge_current = 1000_A;
  settle("sma-can");
  for (int cut = 0; cut < 100; ++cut) {
    cabinet.limits.charge_current = portion(cabinet.limits.charge_current, 97_pct);
    update();
    run_for(70ms);
  }
  const std::vector<Sent> limits = sent(0x351);
  EXPECT_GE(limits.size(), 30U);
  for (std::size_t index = 1; index < limits.size(); ++index) {
    EXPECT_GE(limits[index].at - limits[index - 1].at, 200ms);
  }
  EXPECT_GE(sent(0x355).size(), 6U);
}

TEST_F(CanLink, ACreepNeitherFloodsTheBusNorDelaysARealCut) {
  settle("sma-can");
  for (int tenth = 0; tenth < 54; ++tenth) {
    cabinet.limits.charge_current -= 1_A;
    run_for(100ms);
  }
  EXPECT_EQ(sent(0x351).size(), 5U);
  cabinet.limits.charge_current = 100_A;
  update();
  EXPECT_EQ(sent().back().at, now);
  EXPECT_EQ(sent().back().word(2), 1000);
}

TEST_F(CanLink, ASteepCreepDoesNotWaitForThePeriod) {
  settle("pylon-can");
  for (int tenth = 0; tenth < 7; ++tenth) {
    cabinet.limits.charge_current -= 3_A;
    run_for(100ms);
  }
  EXPECT_EQ(sent_ids(), (Ids{0x351, 0x35C}));
}

TEST_F(CanLink, SendsItsShareAndAStopOnceTheStateIsOld) {
  InverterConfig config = link_config("pylon-can");
  config.share = 25_pct;
  begin(config);
  run_for(50ms);
  EXPECT_EQ(sent(0x351).back().word(2), 500);
  control_loop_runs = false;
  run_for(3200ms);
  EXPECT_EQ(sent(0x351).back().word(2), 0);
  EXPECT_EQ(sent(0x35C).back().word(0), 0);
}

TEST_F(CanLink, PacesTheChargeVoltageDownButNotUp) {
  settle("pylon-can", {.max_voltage_fall_per_minute = 100_mV});
  run_for(5min);  // Time at a steady voltage earns no faster fall.
  cabinet.limits.charge_voltage = 54.9_V;
  for (const int expected : {551, 550, 549, 549}) {
    run_for(1min);
    EXPECT_EQ(sent(0x351).back().word(0), expected);
    line.writes.clear();
  }
  cabinet.limits.charge_voltage = 56_V;
  run_for(1s);
  EXPECT_EQ(sent(0x351).back().word(0), 560);
}

TEST_F(CanLink, PacesAChargeVoltageThatCreepsDownAMillivoltAtATime) {
  settle("pylon-can", {.max_voltage_fall_per_minute = 30_mV});
  for (int step = 0; step < 500; ++step) {  // 50 mV a minute, for ten minutes.
    cabinet.limits.charge_voltage -= 1_mV;
    run_for(1200ms);
  }
  EXPECT_EQ(sent(0x351).back().word(0), 549);
}

TEST_F(CanLink, PacesNothingDownFromTheVoltageOfTheLastRun) {
  const InverterQuirks slow{.max_voltage_fall_per_minute = 30_mV};
  cabinet.limits.charge_voltage = 58_V;
  settle("pylon-can", slow);
  cabinet.last_totals.reset();  // A restart resumes the old limit until it has read a pack.
  settle("pylon-can", slow);
  cabinet = sample_cabinet();
  update();
  EXPECT_EQ(sent(0x351).at(0).word(0), 552);
}

}  // namespace
}  // namespace cabinetd::testing
