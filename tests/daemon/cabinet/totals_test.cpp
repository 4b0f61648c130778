#include <gtest/gtest.h>

#include "tests/daemon/cabinet/control_rig.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;
using testing::ControlRig;

TEST(Totals, SumCurrentAndCapacityAndWeighSocByCapacity) {
  ControlRig rig{2};
  rig.set_currents({-10_A, -25.5_A});
  rig.readings[0].voltage = 52.7_V;
  rig.readings[1].voltage = 52.9_V;
  rig.readings[1].full = 300_Ah;
  rig.readings[1].remaining = 60_Ah;
  rig.readings[1].soc = 20_pct;
  rig.readings[1].soh = 80_pct;
  const Totals totals = rig.step().totals.value();
  EXPECT_EQ(totals.voltage, 52.8_V);
  EXPECT_EQ(totals.current, -35.5_A);
  EXPECT_EQ(totals.full, 400_Ah);
  EXPECT_EQ(totals.remaining, 120_Ah);
  EXPECT_EQ(totals.soc, 30_pct);
  EXPECT_EQ(totals.soh, 85_pct);
  EXPECT_EQ(totals.lowest_soh, 80_pct);
}

TEST(Totals, ExtremesComeWithTheirPlacesAndShowInTheRepresentativeCells) {
  ControlRig rig{3};
  rig.readings[1].cells[6] = 3410_mV;
  rig.readings[2].cells[6] = 3190_mV;
  rig.readings[2].temperatures[1].value = 38_degC;
  rig.readings[0].temperatures[2].value = 61_degC;
  const Totals totals = rig.step().totals.value();
  EXPECT_EQ(totals.cell_voltage.highest.value, 3410_mV);
  EXPECT_EQ(totals.cell_voltage.highest.place, (Place{1, 2, 2, 7}));
  EXPECT_EQ(totals.cell_voltage.lowest.place, (Place{1, 3, 3, 7}));
  EXPECT_EQ(totals.cell_temperature.highest.value, 38_degC);
  EXPECT_EQ(totals.cell_temperature.highest.place, (Place{1, 3, 3, 2}));
  EXPECT_EQ(totals.mosfet_temperature->highest.value, 61_degC);
  EXPECT_FALSE(totals.ambient_temperature);
  EXPECT_EQ(std::ranges::max(totals.cells), 3410_mV);
  EXPECT_EQ(std::ranges::min(totals.cells), 3190_mV);
}

TEST(Totals, TwentyLargePacksWrapNothing) {
  ControlRig rig{20};
  for (PackReading& reading : rig.readings) {
    reading.current = -200_A;
    reading.full = 300_Ah;
    reading.remaining = 180_Ah;
  }
  const Totals totals = rig.step().totals.value();
  EXPECT_EQ(totals.current, -4000_A);
  EXPECT_EQ(totals.full, 6000_Ah);
  EXPECT_EQ(totals.soc, 60_pct);
}

TEST(Totals, WhatAPackDoesNotTellStaysUnknown) {
  ControlRig rig{2};
  rig.readings[0].full.reset();
  rig.readings[0].soh.reset();
  rig.readings[1].soh.reset();
  rig.readings[1].soc.reset();
  rig.readings[1].remaining = 40_Ah;
  const Totals totals = rig.step().totals.value();
  EXPECT_FALSE(totals.full);
  EXPECT_FALSE(totals.soh);
  EXPECT_EQ(totals.soc, 50_pct);
}

TEST(Totals, AnIsolatedPackDoesNotSkewTheVoltage) {
  ControlRig rig{2};
  rig.readings[1].voltage = 50_V;
  rig.readings[1].enabled.charge = false;
  EXPECT_EQ(rig.step().totals->voltage, 52.8_V);
}

TEST(Start, NothingIsServedUntilTheFirstSweepHasEndedWithAValidPack) {
  ControlRig rig{2};
  rig.shape_bus = [](BusSnapshot& bus) { bus.first_sweep_done = false; };
  EXPECT_FALSE(rig.run_for(3s).last_totals);

  rig.shape_bus = [](BusSnapshot&) {};
  for (PackReading& reading : rig.readings) {
    reading.soc.reset();
    reading.remaining.reset();
  }
  EXPECT_FALSE(rig.step().last_totals);

  rig.readings[0].soc = 63_pct;
  EXPECT_EQ(rig.step().last_totals->soc, 63_pct);
  EXPECT_EQ(rig.decision.cabinet.limits.discharge_current, 50_A) << "and with no ramp from zero";
}

TEST(Start, AHungBusIsNotWaitedForWithoutEnd) {
  ControlRig rig{1};
  rig.shape_bus = [](BusSnapshot& bus) { bus.first_sweep_done = false; };
  EXPECT_TRUE(rig.run_for(12s).last_totals);
}

TEST(Ageing, ReadingsOfAHungBusExpireAndLeaveSafeLimits) {
  ControlRig rig{2};
  rig.step();
  rig.shape_bus = [frozen = *rig.bus](BusSnapshot& bus) { bus = frozen; };
  EXPECT_EQ(rig.run_for(5s).packs.online, 2);
  const CabinetState& state = rig.step();
  EXPECT_FALSE(state.totals);
  EXPECT_EQ(state.last_totals->soc, 60_pct);
  EXPECT_EQ(state.limits, (Limits{55.2_V, 0_A, 46.4_V, 0_A}));
  EXPECT_EQ(state.alarms, ConditionSet{Condition::no_packs});
}

TEST(Conditions, OnePacksProtectionIsAWarningAndEveryPacksIsAnAlarm) {
  ControlRig rig{2};
  const auto trip = [&](std::size_t pack, Condition condition) {
    rig.readings[pack].protections = {condition};
    rig.readings[pack].enabled.discharge = false;
  };
  trip(0, Condition::short_circuit);
  EXPECT_EQ(rig.step().warnings,
            (ConditionSet{Condition::short_circuit, Condition::pack_isolated}));
  EXPECT_TRUE(rig.decision.cabinet.alarms.empty());
  trip(1, Condition::cell_under_voltage);
  EXPECT_TRUE(rig.step().alarms.empty());
  trip(1, Condition::discharge_over_current);
  EXPECT_EQ(rig.step().alarms,
            (ConditionSet{Condition::short_circuit, Condition::discharge_over_current}));
}

TEST(Conditions, AFlatCabinetRaisesNoAlarmAndCanBeCharged) {
  ControlRig rig{1};
  rig.set_all_cells(2600_mV);
  rig.readings[0].protections = {Condition::pack_under_voltage};
  rig.readings[0].enabled = {};  // A stock pack that does not tell its MOSFETs.
  const CabinetState& state = rig.step();
  EXPECT_TRUE(state.alarms.empty());
  EXPECT_EQ(state.limits.discharge_current, 0_A);
  EXPECT_EQ(state.limits.charge_current, 50_A);
}

TEST(Conditions, FireInOnePackStopsTheCabinet) {
  ControlRig rig{4};
  rig.step();
  rig.readings[2].warnings = {Condition::fire};
  const CabinetState& state = rig.step();
  EXPECT_EQ(state.alarms, ConditionSet{Condition::fire});
  EXPECT_EQ(state.limits.charge_current, 0_A);
  EXPECT_EQ(state.limits.discharge_current, 0_A);

  rig.silent = {2};
  EXPECT_EQ(rig.run_for(1h).alarms, ConditionSet{Condition::fire}) << "silence does not put it out";
  rig.in_maintenance = {"3"};
  EXPECT_TRUE(rig.step().alarms.empty());
}

struct BadReading {
  std::function<void(PackReading&)> spoil;
  Condition condition;
  std::string words;
};

const std::vector<BadReading> bad_readings{
    {[](PackReading& pack) { pack.cells[4] = 0_mV; }, Condition::implausible_reading,
     "cell 5 reads 0 mV"},
    {[](PackReading& pack) { pack.temperatures[0].value = -50_degC; },
     Condition::implausible_reading, "temperature 1 reads -50 °C"},
    {[](PackReading& pack) { pack.temperatures.clear(); }, Condition::implausible_reading,
     "it gives no cell temperature"},
    {[](PackReading& pack) { pack.voltage = 5.28_V; }, Condition::implausible_reading,
     "it reads 5.3 V, but its cells add up to 52.8 V"},
    {[](PackReading& pack) { pack.soc = 655_pct; }, Condition::implausible_reading,
     "its SOC reads 655 %"},
    {[](PackReading& pack) { pack.soc = 17_pct; }, Condition::implausible_reading,
     "its SOC has jumped from 60 %"},
    {[](PackReading& pack) { pack.chemistry = Chemistry::nmc; }, Condition::pack_mismatch,
     "its chemistry is nmc, but battery.chemistry is lfp"},
    {[](PackReading& pack) { pack.cells.pop_back(); }, Condition::pack_mismatch,
     "it has 15 cells, but battery.cells is 16"},
};

TEST(BadReadings, AreNamedAndNeverRaiseALimitEvenWhenThatPackWasWhatBoundIt) {
  for (const BadReading& bad : bad_readings) {
    SCOPED_TRACE(bad.words);
    ControlRig rig{3};
    rig.readings[1].temperatures[0].value = 4_degC;
    const Limits before = rig.settle().limits;
    ASSERT_EQ(rig.decision.cabinet.reasons.charge, "pack 2 has cells at 4 °C");

    bad.spoil(rig.readings[1]);
    const CabinetState& state = rig.settle();
    EXPECT_TRUE(state.warnings.has(bad.condition));
    EXPECT_EQ(rig.decision.packs[1].problem, bad.words);
    EXPECT_LE(state.limits.charge_current, before.charge_current + 100_mA);
    EXPECT_LE(state.limits.discharge_current, before.discharge_current + 100_mA);
    EXPECT_GT(state.limits.discharge_current, 0_A);
    EXPECT_EQ(state.totals->soc, 60_pct);
    EXPECT_EQ(state.totals->cell_voltage.lowest.value, 3300_mV);
    EXPECT_GE(state.totals->cell_temperature.lowest.value, 4_degC);
  }
}

TEST(BadReadings, ASocJumpIsBelievedOnceItHasLastedOrWhereTheVoltageExplainsIt) {
  ControlRig rig{1};
  rig.step();
  rig.readings[0].soc = 30_pct;
  EXPECT_EQ(rig.run_for(59s).totals->soc, 60_pct);
  EXPECT_EQ(rig.run_for(2s).totals->soc, 30_pct);
  rig.set_all_cells(3450_mV);
  rig.readings[0].soc = 98_pct;
  EXPECT_EQ(rig.step().totals->soc, 98_pct);
}

TEST(BadReadings, APackWithNoLimitNamesTheKeyToSet) {
  ControlRig rig{1};
  rig.readings[0].max_current = {};
  EXPECT_EQ(rig.step().limits.charge_current, 0_A);
  EXPECT_EQ(rig.decision.cabinet.reasons.charge,
            "pack 1: it reports no charge limit; set pack_max_charge_current_a on its bus");
  rig.shape_bus = [](BusSnapshot& bus) { bus.pack_ceiling = {30_A, 70_A}; };
  EXPECT_EQ(rig.settle().limits, (Limits{55.2_V, 30_A, 46.4_V, 70_A}));
}

TEST(Buses, ANativePackThatHasMovedIsFoundAndPacksAreNamedWithTheirBus) {
  const Instant now{1s};
  auto first = std::make_shared<BusSnapshot>(testing::sample_bus({testing::sample_reading()}, now));
  const std::shared_ptr<const BusSnapshot> second = std::make_shared<BusSnapshot>(*first);
  first->packs[0].answering = false;
  Controller controller{testing::lfp_16s()};
  const Decision decision =
      controller.step(std::array<std::shared_ptr<const BusSnapshot>, 2>{first, second}, {}, now);
  ASSERT_EQ(moved_packs(decision.packs).size(), 1U);
  EXPECT_EQ(moved_packs(decision.packs)[0]->name, "pack 1 on bus 1");
  EXPECT_TRUE(is_urgent(*second, *first));
  EXPECT_FALSE(is_urgent(*first, *second));
}

}  // namespace
}  // namespace cabinetd
