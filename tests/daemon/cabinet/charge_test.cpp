#include <gtest/gtest.h>

#include "daemon/service/saved_state.hpp"
#include "tests/daemon/cabinet/control_rig.hpp"
#include "tests/support/memory_in_ram.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;
using testing::ControlRig;

void set_soc(ControlRig& rig, Ratio soc) {
  for (PackReading& reading : rig.readings) {
    reading.soc = soc;
  }
}

/// At the absorption voltage, with the current tailed off.
ControlRig topped_up(Ratio soc = 100_pct) {
  ControlRig rig{2};
  rig.set_all_cells(3450_mV);
  rig.set_currents({2_A, 2_A});
  set_soc(rig, soc);
  return rig;
}

TEST(Stages, TheMasterAloneSaysFullAndOnlyThenReports100) {
  ControlRig rig = topped_up();
  EXPECT_EQ(rig.run_for(9min).totals->soc, 99_pct);
  EXPECT_EQ(rig.decision.charge.stage, ChargeStage::absorption);
  EXPECT_EQ(rig.decision.orders.full_count, 0U);
  EXPECT_EQ(rig.run_for(2min).totals->soc, 100_pct);
  EXPECT_EQ(rig.decision.charge.stage, ChargeStage::floating);
  EXPECT_EQ(rig.decision.orders.full_count, 1U);

  set_soc(rig, 98.5_pct);
  EXPECT_EQ(rig.step().totals->soc, 98.5_pct);
}

TEST(Stages, StockPacksThatStickAt85PercentAreStillFullAndStayInFloat) {
  ControlRig rig = topped_up(85_pct);
  EXPECT_EQ(rig.run_for(30min).totals->soc, 100_pct);
  EXPECT_EQ(rig.decision.charge.stage, ChargeStage::floating);
}

TEST(Stages, ACloudIsNotAFullBattery) {
  ControlRig rig = topped_up(95_pct);
  rig.set_currents({30_A, 30_A});
  rig.run_for(11min);
  rig.set_currents({0_A, 0_A});
  rig.set_all_cells(3370_mV);
  rig.run_for(20min);
  EXPECT_EQ(rig.decision.charge.stage, ChargeStage::absorption);
}

TEST(Stages, AbsorptionWaitsForALaggingPackAndForBalanceButNotForEver) {
  const auto longest = testing::lfp_16s().stages.longest_absorption;
  for (const bool lagging : {true, false}) {
    ControlRig rig = topped_up();
    rig.set_currents({0_A, lagging ? 8_A : 0_A});
    rig.readings[1].cells[0] = lagging ? 3450_mV : 3400_mV;
    rig.run_for(longest - 1min);
    EXPECT_EQ(rig.decision.charge.stage, ChargeStage::absorption);
    rig.run_for(2min);
    EXPECT_EQ(rig.decision.charge.stage, ChargeStage::floating);
  }
}

TEST(Stages, FloatEndsWhenChargeIsUsedOrTheVoltageStaysDown) {
  for (const bool by_soc : {true, false}) {
    ControlRig rig = topped_up();
    rig.run_for(11min);
    rig.set_all_cells(by_soc ? 3330_mV : 3280_mV);
    set_soc(rig, 93_pct);
    rig.run_for(50s);
    EXPECT_EQ(rig.decision.charge.stage, ChargeStage::floating);
    set_soc(rig, by_soc ? 89_pct : 93_pct);
    rig.run_for(15s);
    EXPECT_EQ(rig.decision.charge.stage, ChargeStage::bulk);
  }
}

TEST(VoltageLimit, DescendsToFloatSlowly) {
  ControlRig rig = topped_up();
  Voltage last = rig.run_for(10min).limits.charge_voltage;
  EXPECT_EQ(last, 55.2_V);
  for (int minute = 0; minute < 45; ++minute) {
    const Voltage limit = rig.run_for(1min).limits.charge_voltage;
    EXPECT_LE(limit, last);
    EXPECT_GE(limit, last - 33_mV);
    last = limit;
  }
  EXPECT_EQ(last, 54_V);
}

TEST(VoltageLimit, NeverDrivesTheInverterToDischargeForAHighCell) {
  ControlRig rig{2};
  rig.set_all_cells(3420_mV);
  rig.readings[0].cells[3] = 3600_mV;
  EXPECT_EQ(rig.run_for(10min).limits.charge_voltage, 54.72_V - 80_mV);
  EXPECT_EQ(rig.decision.charge_voltage_reason, "holding the highest cell down");
}

TEST(Requests, AForcedChargeIsAskedForWhenNearlyEmptyWithHysteresis) {
  ControlRig rig{2};
  rig.set_all_cells(3150_mV);
  for (const auto& [soc, forced] :
       {std::pair{6_pct, false}, {4_pct, true}, {9_pct, true}, {10_pct, false}}) {
    set_soc(rig, soc);
    EXPECT_EQ(rig.run_for(2s).requests.forced, forced) << soc;
  }
}

TEST(Requests, EmptyCellsOverruleAnSocThatHasDriftedUp) {
  ControlRig rig{1};
  rig.set_all_cells(2890_mV);
  EXPECT_TRUE(rig.run_for(2min).requests.forced);
}

TEST(Requests, AFullChargeIsAskedForWhenTheLastWasLongAgoAndUntilItIsDone) {
  ControlRig rig{1, testing::lfp_16s(), {.since_full = 14 * 24h - 1min}};
  EXPECT_FALSE(rig.run_for(30s).requests.full);
  EXPECT_TRUE(rig.run_for(1min).requests.full);
  rig.set_all_cells(3450_mV);
  EXPECT_FALSE(rig.run_for(11min).requests.full);
}

TEST(SavedState, TheStageAndTheVoltageSurviveARestart) {
  testing::MemoryInRam memory;
  SavedCharge saved{memory};
  ControlRig rig = topped_up();
  for (int minute = 0; minute < 30; ++minute) {
    rig.run_for(1min);
    saved.save_if_worthwhile(rig.decision.charge);
  }
  ControlRig restarted{2, testing::lfp_16s(), SavedCharge{memory}.last()};
  restarted.readings = rig.readings;
  const CabinetState& state = restarted.step();
  EXPECT_EQ(restarted.decision.charge.stage, ChargeStage::floating);
  EXPECT_EQ(state.totals->soc, 100_pct);
  EXPECT_LT((state.limits.charge_voltage - rig.decision.cabinet.limits.charge_voltage).magnitude(),
            200_mV);
}

TEST(SavedState, Version1StaysReadableAndRubbishIsNotUsed) {
  testing::MemoryInRam memory;
  memory.remember("maintenance", R"({"version": 1, "packs": ["A", "B"]})");
  memory.remember(
      "charge", R"({"version": 1, "stage": "absorption", "absorbed_for_s": 60, "since_full_s": 7200,
      "soc_when_full_hundredths_pct": 9950, "forced": true, "voltage_limit_mv": 54900})");
  EXPECT_EQ(recall_maintenance(memory), (std::set<std::string>{"A", "B"}));
  EXPECT_EQ(SavedCharge{memory}.last(),
            (ChargeProgress{ChargeStage::absorption, 1min, 2h, 99.5_pct, true, 54.9_V}));
  for (const char* rubbish : {"", "[]", R"({"version": 2})", R"({"version": 1, "stage": 3})"}) {
    memory.remember("charge", rubbish);
    EXPECT_EQ(SavedCharge{memory}.last(), ChargeProgress{}) << rubbish;
  }
}

TEST(SavedState, AVoltageSavedUnderAnotherConfigurationCannotPassThisOnes) {
  ControlRig rig{1, testing::lfp_16s(), {.voltage_limit = 58.4_V}};
  EXPECT_EQ(rig.step().limits.charge_voltage, 55.2_V);
}

}  // namespace
}  // namespace cabinetd
