#include <gtest/gtest.h>

#include "tests/daemon/cabinet/control_rig.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;
using testing::ControlRig;

double amperes(Current current) { return current.in(1_A); }

/// Shows the controller rest and then a discharge with these currents, so that it knows the shares.
void teach(ControlRig& rig, const std::vector<Current>& currents) {
  rig.run_for(5s);
  rig.set_currents(currents);
  rig.settle();
}

TEST(Shares, APackThatCarries40PercentAndAllows50AmperesMakes125) {
  ControlRig rig{3};
  teach(rig, {-30_A, -40_A, -30_A});
  const CabinetState& state = rig.decision.cabinet;
  EXPECT_LE(state.limits.discharge_current, 125_A);
  EXPECT_GE(state.limits.discharge_current, 123_A);
  EXPECT_EQ(state.reasons.discharge, "pack 2 carries 40 % of the current");
  EXPECT_NEAR(amperes(state.limits.charge_current), 122, 3)
      << "with more in hand, being further off";
}

TEST(Shares, AreLearntEvenWhenTheDaemonStartsUnderASteadyLoad) {
  ControlRig rig{3};
  rig.set_currents({-30_A, -40_A, -30_A});
  EXPECT_NEAR(amperes(rig.settle().limits.discharge_current), 123, 2);
}

TEST(Shares, TheFirstLimitAfterARestartCarriesTheRunningLoad) {
  ControlRig rig{4};
  rig.set_currents({-44_A, -40_A, -42_A, -44_A});
  for (int second = 0; second < 20; ++second) {
    EXPECT_GE(rig.step().limits.discharge_current, 170_A);
    EXPECT_LE(rig.decision.cabinet.limits.discharge_current, 194_A);
  }
}

TEST(Shares, APackReadAboveItsAllowanceCutsTheLimitBeforeTheOthersAreRead) {
  ControlRig rig{4};
  teach(rig, std::vector(4, -10_A));
  const Current before = rig.decision.cabinet.limits.discharge_current;
  rig.readings[2].current = -62.5_A;
  EXPECT_NEAR(amperes(rig.step().limits.discharge_current), 0.8 * amperes(before), 6);
  EXPECT_EQ(rig.decision.cabinet.reasons.discharge, "pack 3 carries 62 A and allows 50 A");
}

TEST(Shares, UnknownGiveACautiousFigureBetweenOnePackAndTheSum) {
  ControlRig rig{20};
  const CabinetState& state = rig.settle();
  EXPECT_NEAR(amperes(state.limits.discharge_current), 560, 20);
  EXPECT_EQ(state.reasons.discharge, "cautious until the packs' shares are measured");
}

TEST(Shares, CirculatingCurrentIsNotTakenForAShare) {
  ControlRig rig{2};
  rig.set_currents({8_A, -8_A});
  teach(rig, {-12_A, -28_A});
  rig.set_currents({7_A, -9_A});
  // Each takes half of a change, and pack 2 starts 8 A ahead: 2 x (50 - 8).
  const Limits& limits = rig.settle().limits;
  EXPECT_NEAR(amperes(limits.discharge_current), 82, 2);
  EXPECT_NEAR(amperes(limits.charge_current), 82, 2);
}

TEST(Shares, ALoadThatStepsInMidSweepDoesNotLookLikeUnevenSharing) {
  ControlRig rig{4};
  teach(rig, std::vector(4, -10_A));
  const Current before = rig.decision.cabinet.limits.discharge_current;
  for (int round = 0; round < 30; ++round) {
    const Current level = round % 2 == 0 ? -45_A : -5_A;
    rig.readings[0].current = level;
    EXPECT_GE(rig.step().limits.discharge_current, portion(before, 85_pct));
    rig.set_currents(std::vector(4, level));
    EXPECT_GE(rig.step().limits.discharge_current, portion(before, 85_pct));
  }
}

TEST(Shares, ALongRestWithNoisySensorsOnlyMakesTheLimitMoreCautious) {
  ControlRig rig{3};
  teach(rig, {-30_A, -40_A, -30_A});
  unsigned noise = 1;
  for (int second = 0; second < 3 * 3600; ++second) {
    for (PackReading& reading : rig.readings) {
      noise = noise * 1103515245 + 12345;
      reading.current = (static_cast<int>(noise >> 16) % 41 - 20) * 10_mA;
    }
    ASSERT_LE(rig.step().limits.discharge_current, 125.5_A) << second;
  }
  EXPECT_GE(rig.decision.cabinet.limits.discharge_current, 110_A);
}

TEST(Dropouts, APackWithAnOpenMosfetIsLeftOutOfThatDirectionAtOnce) {
  ControlRig rig{4};
  teach(rig, std::vector(4, -30_A));
  rig.readings[3].enabled.charge = false;
  rig.readings[3].max_current.charge = 0_A;
  const CabinetState& state = rig.step();
  EXPECT_NEAR(amperes(state.limits.charge_current), 146, 4);
  EXPECT_NEAR(amperes(state.limits.discharge_current), 196, 4);
  EXPECT_EQ(state.packs.blocked, (PerDirection<int>{1, 0}));
}

TEST(Dropouts, ZeroFromAPackThatIsStillConnectedIsObeyed) {
  ControlRig rig{4};
  rig.readings[3].max_current.charge = 0_A;
  EXPECT_EQ(rig.step().limits.charge_current, 0_A);
  EXPECT_EQ(rig.decision.cabinet.reasons.charge, "pack 4 allows 0 A");
}

TEST(Dropouts, ASilentPackIsNotCountedOnButItsLimitStillHolds) {
  ControlRig rig{4};
  rig.readings[0].max_current.charge = 10_A;
  teach(rig, std::vector(4, -30_A));
  rig.silent = {0};
  const CabinetState& state = rig.settle();
  EXPECT_NEAR(amperes(state.limits.discharge_current), 147, 3);
  EXPECT_NEAR(amperes(state.limits.charge_current), 37.5, 2.5);
  EXPECT_EQ(state.reasons.charge, "pack 1 is silent and may still be on the busbar");
  EXPECT_EQ(state.warnings, ConditionSet{Condition::pack_offline});
  EXPECT_TRUE(state.alarms.empty());
}

TEST(Dropouts, LosingADeratedPackDoesNotRaiseTheLimit) {
  ControlRig rig{6};
  rig.readings[2].temperatures[0].value = 4_degC;
  const Limits before = rig.settle().limits;
  rig.silent = {2};
  EXPECT_LE(rig.settle().limits.charge_current, before.charge_current + 500_mA);
  EXPECT_LE(rig.decision.cabinet.limits.discharge_current, before.discharge_current + 500_mA);
}

TEST(Dropouts, ASuddenFaultInOnePackGetsTimeToTripBeforeItStopsTheHouse) {
  for (const bool it_trips : {true, false}) {
    ControlRig rig{4};
    teach(rig, std::vector(4, -20_A));
    rig.readings[1].cells[4] = 2400_mV;
    EXPECT_NEAR(amperes(rig.run_for(2s).limits.discharge_current), 146, 4);
    rig.readings[1].enabled.discharge = !it_trips;
    EXPECT_NEAR(amperes(rig.run_for(2s).limits.discharge_current), it_trips ? 146 : 0, 4);
    EXPECT_EQ(rig.decision.cabinet.warnings.has(Condition::pack_stops_cabinet), !it_trips);
    rig.in_maintenance = {"2"};
    EXPECT_NEAR(amperes(rig.settle().limits.discharge_current), 146, 4);
  }
}

TEST(Dropouts, APackThatFellSilentWhileColdDoesNotStopChargingForEver) {
  ControlRig rig{3};
  rig.readings[0].temperatures[0].value = 1_degC;
  rig.step();
  rig.silent = {0};
  EXPECT_EQ(rig.run_for(14min).limits.charge_current, 0_A);
  EXPECT_GT(rig.run_for(2min).limits.charge_current, 50_A);
}

TEST(Dropouts, MaintenanceLowersTheLimitsBeforeThePackGoesAndNotAgainWhenItDoes) {
  ControlRig rig{4};
  teach(rig, std::vector(4, -30_A));
  rig.in_maintenance = {"2"};
  const Current without = rig.step().limits.discharge_current;
  EXPECT_NEAR(amperes(without), 147, 3);
  rig.silent = {1};
  EXPECT_NEAR(amperes(rig.run_for(10s).limits.discharge_current), amperes(without), 1);
  EXPECT_EQ(rig.decision.cabinet.warnings, ConditionSet{Condition::pack_in_maintenance});
}

TEST(Dropouts, UnreadTripsCutTheirDirectionBeforeAnyPackIsRead) {
  ControlRig rig{20};
  const Limits before = rig.settle().limits;
  rig.shape_bus = [](BusSnapshot& bus) { bus.unread_trips.charge = true; };
  const CabinetState& state = rig.step();
  EXPECT_NEAR(amperes(state.limits.charge_current), amperes(before.charge_current) / 2, 1);
  EXPECT_NEAR(amperes(state.limits.discharge_current), amperes(before.discharge_current), 1);
  EXPECT_EQ(state.reasons.charge, "several packs have just tripped");
}

TEST(Recovery, IsSlowAndSteady) {
  ControlRig rig{2};
  teach(rig, {-20_A, -20_A});
  rig.silent = {1};
  Current last = rig.run_for(10s).limits.discharge_current;
  ASSERT_EQ(last, 50_A);
  rig.silent = {};
  for (int second = 0; second < 30; ++second) {
    const Current limit = rig.step().limits.discharge_current;
    EXPECT_GE(limit, last - 200_mA);
    EXPECT_LE(limit, last + 3_A);
    last = limit;
  }
  EXPECT_GE(last, 96_A);
}

TEST(Recovery, DoesNotFollowAPackThatKeepsComingAndGoing) {
  ControlRig rig{2};
  teach(rig, {-20_A, -20_A});
  for (int flap = 0; flap < 10; ++flap) {
    rig.readings[1].enabled.discharge = false;
    rig.run_for(10s);
    rig.readings[1].enabled.discharge = true;
    if (rig.settle().limits.discharge_current > 50_A) {
      EXPECT_EQ(flap, 0);
    }
  }
  EXPECT_GT(rig.run_for(17min).limits.discharge_current, 90_A);
}

TEST(Recovery, ABusThatKeepsFailingPutsNoPackOnProbation) {
  ControlRig rig{4};
  teach(rig, std::vector(4, -20_A));
  for (int glitch = 0; glitch < 3; ++glitch) {
    rig.silent = {0, 1, 2, 3};
    rig.run_for(3s);
    rig.silent = {1, 2, 3};
    rig.step();
    rig.silent = {};
    EXPECT_GT(rig.settle().limits.discharge_current, 190_A);
    EXPECT_GT(rig.run_for(15s).limits.discharge_current, 190_A);
  }
}

TEST(Recovery, TheOnlyPackIsCountedOnHoweverOftenItHasGone) {
  ControlRig rig{1};
  rig.step();
  for (int flap = 0; flap < 4; ++flap) {
    rig.silent = {0};
    EXPECT_EQ(rig.run_for(3s).limits.discharge_current, 0_A);
    rig.silent = {};
    EXPECT_EQ(rig.settle().limits.discharge_current, 50_A);
  }
}

TEST(Derating, FollowsEachCurveAndSaysWhy) {
  struct Case {
    std::function<void(PackReading&)> change;
    Direction direction;
    Current limit;
    std::string reason;
  };
  const std::vector<Case> cases{
      {[](PackReading& pack) { pack.cells[2] = 3500_mV; }, Direction::charge, 15_A,
       "pack 1 has a cell at 3.50 V"},
      {[](PackReading& pack) { pack.cells[2] = 2950_mV; }, Direction::discharge, 31.25_A,
       "pack 1 has a cell at 2.95 V"},
      {[](PackReading& pack) { pack.temperatures[1].value = 5_degC; }, Direction::charge, 15_A,
       "pack 1 has cells at 5 °C"},
      {[](PackReading& pack) { pack.temperatures[1].value = 49_degC; }, Direction::discharge, 0_A,
       "pack 1 has cells at 49 °C"},
      {[](PackReading& pack) { pack.temperatures[2].value = 77_degC; }, Direction::discharge, 25_A,
       "pack 1 has MOSFETs at 77 °C"},
  };
  for (const Case& each : cases) {
    ControlRig rig{1};
    each.change(rig.readings[0]);
    EXPECT_EQ(rig.step().limits.current(each.direction), each.limit);
    EXPECT_EQ(rig.decision.cabinet.reasons[each.direction], each.reason);
  }
}

TEST(Derating, AConnectedColdPackStopsChargingAndAnIsolatedOneDoesNot) {
  ControlRig rig{20};
  rig.readings[7].temperatures[0].value = 1_degC;
  EXPECT_EQ(rig.step().limits.charge_current, 0_A);
  EXPECT_GT(rig.decision.cabinet.limits.discharge_current, 100_A);
  rig.readings[7].enabled.charge = false;
  EXPECT_GT(rig.settle().limits.charge_current, 400_A);
}

TEST(Derating, APackBehindItsLimiterAddsWhatItTakesAndBoundsNothing) {
  ControlRig rig{2};
  rig.readings[1].limiter_on = true;
  rig.readings[1].max_current.charge = 10_A;
  rig.set_currents({30_A, 10_A});
  EXPECT_EQ(rig.settle().limits.charge_current, 60_A);
}

TEST(Ceilings, WinOverWhatPacksAskFor) {
  BatterySettings battery = testing::lfp_16s();
  battery.ceiling = {40_A, 45_A};
  ControlRig rig{4, battery};
  rig.readings[0].max_charge_voltage = 58.4_V;
  rig.readings[0].min_discharge_voltage = 40_V;
  EXPECT_EQ(rig.step().limits, (Limits{55.2_V, 40_A, 46.4_V, 45_A}));
  EXPECT_EQ(rig.decision.cabinet.reasons.charge, "configured maximum");

  rig.readings[0].max_charge_voltage = 54.4_V;
  rig.readings[0].min_discharge_voltage = 48_V;
  EXPECT_EQ(rig.step().limits, (Limits{54.4_V, 40_A, 48_V, 45_A}));
}

TEST(Disobedience, IsAWarningThenAnAlarmThenOpensThatDirectionAlone) {
  ControlRig rig{2};
  rig.readings[0].temperatures[0].value = 1_degC;
  rig.set_currents({15_A, 15_A});
  const ConditionSet ignored{Condition::charge_limit_ignored};
  EXPECT_EQ(rig.run_for(10s).warnings, ConditionSet{Condition::pack_stops_cabinet});
  EXPECT_EQ(rig.run_for(10s).warnings, ignored | ConditionSet{Condition::pack_stops_cabinet});
  EXPECT_TRUE(rig.decision.cabinet.alarms.empty());
  EXPECT_EQ(rig.run_for(15s).alarms, ignored);
  EXPECT_EQ(rig.decision.orders.hold_open, (PerDirection<bool>{false, false}));
  rig.run_for(15s);
  EXPECT_EQ(rig.decision.orders.hold_open, (PerDirection<bool>{true, false}));

  rig.set_currents({0_A, 0_A});
  EXPECT_TRUE(rig.run_for(5min).alarms.empty());
  EXPECT_EQ(rig.decision.orders.hold_open, (PerDirection<bool>{false, false}));
  rig.set_currents({15_A, 15_A});
  rig.run_for(13s);
  EXPECT_TRUE(rig.decision.orders.hold_open.charge) << "sooner the second time";
}

TEST(Disobedience, ToAFireStopEndsWithTheMosfetsOrForStockPacksWithTheAlarm) {
  for (const bool native : {true, false}) {
    ControlRig rig{2};
    rig.shape_bus = [native](BusSnapshot& bus) { bus.takes_orders = native; };
    rig.readings[0].warnings = {Condition::fire};
    rig.set_currents({-20_A, -20_A});
    EXPECT_TRUE(rig.run_for(10min).warnings.has(Condition::fire));
    EXPECT_TRUE(rig.decision.cabinet.alarms.has(Condition::discharge_limit_ignored));
    EXPECT_EQ(rig.decision.orders.hold_open.discharge, native);
    EXPECT_EQ(rig.decision.cabinet.reasons.discharge, "fire alarm");
  }
}

TEST(Disobedience, IsNotALittleOvershootNorALimitThatIsStillRising) {
  ControlRig rig{1};
  rig.step();
  rig.silent = {0};
  rig.step();
  rig.silent = {};
  rig.set_currents({-54_A});
  for (int second = 0; second < 120; ++second) {
    ASSERT_TRUE(rig.step().warnings.empty()) << second;
  }
}

}  // namespace
}  // namespace cabinetd
