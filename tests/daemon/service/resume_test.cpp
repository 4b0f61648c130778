#include <gtest/gtest.h>

#include "daemon/cabinet/handover.hpp"
#include "daemon/service/recent_state.hpp"
#include "tests/daemon/cabinet/control_rig.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;
using testing::sample_bus;
using testing::sample_reading;
using enum Handover::Trust;

constexpr Instant stopped_at{1h};

BusSnapshot three_packs() { return sample_bus(std::vector(3, sample_reading(-20_A)), stopped_at); }

/// A poller that knows all three, and has read only those given.
std::shared_ptr<BusSnapshot> sweeping(const std::vector<PackReading>& read, Instant now) {
  auto bus = std::make_shared<BusSnapshot>(sample_bus(read, now));
  bus->first_sweep_done = false;
  while (bus->packs.size() < 3) {
    const int address = static_cast<int>(bus->packs.size()) + 1;
    bus->packs.push_back({std::to_string(address), address});
  }
  return bus;
}

long answering(const BusSnapshot& bus) {
  return std::ranges::count(bus.packs, true, &BusPack::answering);
}

TEST(Handover, StoredReadingsServeOnceOnePackIsReadAsItWas) {
  Handover handover{three_packs(), once_confirmed};
  const Instant now = stopped_at + 1s;
  EXPECT_FALSE(handover.complete(sweeping({}, now), now)->first_sweep_done);

  const auto bus = handover.complete(sweeping({sample_reading(-25_A)}, now), now);
  EXPECT_TRUE(bus->first_sweep_done);
  EXPECT_EQ(answering(*bus), 3);
  EXPECT_EQ(bus->packs[0].reading->current, -25_A);
  EXPECT_EQ(bus->packs[2].read_at, stopped_at) << "they keep their age";
}

TEST(Handover, AChangedCabinetOrOldReadingsWaitForTheSweep) {
  PackReading tripped = sample_reading();
  tripped.enabled.discharge = false;
  PackReading flat = sample_reading();
  flat.voltage = 46_V;
  for (const auto& [first, delay] :
       {std::pair{tripped, 1s}, std::pair{flat, 1s}, std::pair{sample_reading(), 6s}}) {
    Handover handover{three_packs(), once_confirmed};
    const auto bus = handover.complete(sweeping({first}, stopped_at + delay), stopped_at + delay);
    EXPECT_FALSE(bus->first_sweep_done);
    EXPECT_EQ(answering(*bus), 1);
  }
}

TEST(Handover, AReloadedBusIsWholeBeforeItsPollerKnowsAnyPack) {
  Handover handover{three_packs(), at_once};
  const auto bus = handover.complete(std::make_shared<BusSnapshot>(), stopped_at);
  EXPECT_TRUE(bus->first_sweep_done);
  EXPECT_EQ(answering(*bus), 3);
}

TEST(Handover, APackThatTheSweepMissesIsSilentAndOneThatIsReplacedIsDropped) {
  Handover handover{three_packs(), at_once};
  const auto fresh = sweeping({sample_reading()}, stopped_at + 1s);
  fresh->first_sweep_done = true;
  fresh->packs[2].id = "another";
  const auto bus = handover.complete(fresh, stopped_at + 1s);
  EXPECT_EQ(answering(*bus), 1);
  EXPECT_NE(bus->packs[1].reading, nullptr);
  EXPECT_EQ(bus->packs[2].reading, nullptr);
}

/// As `sweeping`, of a poller that knows the packs by their places alone.
std::shared_ptr<BusSnapshot> by_place(const std::vector<PackReading>& read, bool native) {
  auto bus = sweeping(read, stopped_at);
  bus->takes_orders = native;
  for (BusPack& pack : bus->packs) {
    pack.id = "bus1-address" + pack.id;
  }
  return bus;
}

TEST(Handover, ListedNativePacksServeOnWhenTheirPortGetsAnotherName) {
  Handover handover{three_packs(), at_once};
  const auto bus = handover.complete(by_place({}, true), stopped_at);
  EXPECT_EQ(answering(*bus), 3);
  EXPECT_EQ(bus->packs.at(2).id, "3");
}

TEST(Handover, ABusOnWhichNoPackAnsweredKeepsNoOtherWaiting) {
  const BusMemory live{"a", "native", std::make_shared<BusSnapshot>(three_packs())};
  const BusMemory silent{"b", "jk", std::make_shared<BusSnapshot>(sample_bus({}, stopped_at))};
  EXPECT_EQ(trust_in(live, std::array{live, silent}), once_confirmed);
  EXPECT_EQ(trust_in(silent, std::array{silent}), once_confirmed);
  Handover handover{*silent.snapshot, trust_in(silent, std::array{live, silent})};
  EXPECT_TRUE(handover.complete(sweeping({}, stopped_at), stopped_at)->first_sweep_done);
}

TEST(Handover, AStockPackKeepsItsIdWhileSilentAndUntilItTellsOne) {
  Handover handover{three_packs(), once_confirmed};
  const auto ids = [&](const std::shared_ptr<BusSnapshot>& fresh) {
    const auto bus = handover.complete(fresh, stopped_at);
    return bus->packs.at(0).id + ' ' + bus->packs.at(2).id;
  };
  EXPECT_EQ(ids(by_place({}, false)), "1 3");
  const auto fresh = by_place({sample_reading()}, false);
  EXPECT_EQ(ids(fresh), "1 3");
  fresh->first_sweep_done = true;
  EXPECT_EQ(ids(fresh), "1 3");
  EXPECT_EQ(pollers_id_for("3", *handover.complete(fresh, stopped_at), *fresh), "bus1-address3");
  fresh->packs[0].id = "another";
  EXPECT_EQ(ids(fresh), "another 3");
}

TEST(Handover, AStockPackThatHasMovedToAHigherAddressIsThereOnce) {
  Handover handover{three_packs(), at_once};
  const auto fresh = by_place({}, false);
  fresh->packs[2] = three_packs().packs[2];
  fresh->packs[2].id = "1";
  const auto bus = handover.complete(fresh, stopped_at);
  EXPECT_EQ(std::ranges::count(bus->packs, "1", &BusPack::id), 1);
  EXPECT_EQ(answering(*bus), 2);
}

/// Runs until it has learnt that the first pack takes twice the share of the others.
testing::ControlRig rig_with_learnt_shares() {
  testing::ControlRig rig{3};
  for (const Current each : {-5_A, -15_A, -8_A, -20_A, -10_A}) {
    rig.set_currents({2 * each, each, each});
    rig.run_for(20s);
  }
  return rig;
}

/// The first decision of a daemon that starts where `old` stopped.
CabinetState after_restart(const testing::ControlRig& old, bool resumes) {
  const RecentState saved{old.now, {{"port", "native", old.bus}}, old.controller.memory()};
  const RecentState recent = recent_state_from(to_text(saved), old.now + 1s).value();
  Controller controller{testing::lfp_16s()};
  auto bus = std::make_shared<BusSnapshot>(*recent.buses.at(0).snapshot);
  if (resumes) {
    controller.resume(recent.control, recent.saved_at);
  }
  return controller.step(std::array<std::shared_ptr<const BusSnapshot>, 1>{bus}, {}, old.now + 1s)
      .cabinet;
}

TEST(Resume, TheLimitIsAsBeforeAndNotAGuessFromEqualShares) {
  const testing::ControlRig rig = rig_with_learnt_shares();
  const double before_a = rig.decision.cabinet.limits.discharge_current.in(1_A);
  EXPECT_NEAR(before_a, 97, 3);
  EXPECT_NEAR(after_restart(rig, true).limits.discharge_current.in(1_A), before_a, 1);
  EXPECT_GT(std::abs(after_restart(rig, false).limits.discharge_current.in(1_A) - before_a), 3);
}

TEST(Resume, ALimitThatWasRisingGoesOnRisingButCarriesTheLoad) {
  testing::ControlRig rig{3};
  rig.step();
  rig.silent = {0, 1, 2};
  rig.step();
  rig.silent = {};
  const Current rising = rig.run_for(8s).limits.discharge_current;
  ASSERT_GT(rising, 0_A);
  ASSERT_LT(rising, 30_A);
  EXPECT_NEAR(after_restart(rig, true).limits.discharge_current.in(1_A), rising.in(1_A), 0.1);
  rig.set_currents({-15_A, -15_A, -15_A});
  rig.step();
  EXPECT_GE(after_restart(rig, true).limits.discharge_current, 45_A);
}

TEST(Resume, APackThatFellSilentWhenColdStillStopsTheCharge) {
  testing::ControlRig rig{2};
  rig.readings[1].temperatures = {{SensorRole::cell, -5_degC}};
  rig.step();
  rig.silent = {1};
  ASSERT_EQ(rig.run_for(10s).limits.charge_current, 0_A);
  EXPECT_EQ(after_restart(rig, true).limits.charge_current, 0_A);
}

TEST(Resume, AnInverterThatIgnoresItsLimitIsNotForgiven) {
  testing::ControlRig rig{2};
  rig.set_currents({80_A, 80_A});
  ASSERT_TRUE(rig.run_for(35s).alarms.has(Condition::charge_limit_ignored));
  EXPECT_TRUE(after_restart(rig, true).alarms.has(Condition::charge_limit_ignored));
  rig.run_for(15s);
  rig.set_currents({0_A, 0_A});
  rig.run_for(1min);
  ASSERT_TRUE(rig.decision.orders.hold_open.charge);
  const CabinetState resumed = after_restart(rig, true);
  EXPECT_EQ(resumed.reasons.charge, "the inverter ignored this limit");
  EXPECT_GT(resumed.limits.discharge_current, 0_A);
}

TEST(Standstill, ControlWaitsOnlyForPacksThatAnswer) {
  const auto bus = std::make_shared<BusSnapshot>(three_packs());
  const std::array<std::shared_ptr<const BusSnapshot>, 1> buses{bus};
  bus->packs[2].read_at -= 1min;
  EXPECT_FALSE(all_read_since(buses, stopped_at));
  bus->packs[2].answering = false;
  EXPECT_TRUE(all_read_since(buses, stopped_at));
}

TEST(RecentState, KeepsEveryPartOfAReading) {
  PackReading reading = sample_reading(-1.234_A);
  reading.serial_number = "\xFF\"\n";
  reading.board = "board";
  reading.firmware_version = "1.2";
  reading.max_charge_voltage = 56_V;
  reading.min_discharge_voltage = 47_V;
  reading.warnings = {Condition::low_soc};
  reading.protections = {Condition::fire};
  reading.balancing = reading.limiter_on = reading.joining = true;
  reading.switched_off = reading.forced = true;
  const auto bus = std::make_shared<BusSnapshot>(sample_bus({reading, {}}, stopped_at));
  bus->packs[1].in_bootloader = true;
  const auto state = recent_state_from(to_text({stopped_at, {{"a", "jk", bus}}}), stopped_at);
  EXPECT_TRUE(state.value().buses.at(0).snapshot->packs.at(1).in_bootloader);
  EXPECT_EQ(*state.value().buses.at(0).snapshot->packs.at(0).reading, reading);
  EXPECT_EQ(*state.value().buses.at(0).snapshot->packs.at(1).reading, PackReading{});
}

TEST(RecentState, VersionOneOpensAndWhatIsOldDamagedOrNewerDoesNot) {
  const std::string text =
      R"({"saved_at_ms":3600000,"buses":[],"drive_a":-8.5,"limits":[1000,2000],)"
      R"("shares":[{"pack":"1/a","conductance":1.5,"circulating_a":0,)"
      R"("conductance_variance":1,"covariance":0,"circulating_variance":1}],)"
      R"("obedience":[{"excess_time_ms":0,"opened_at_ms":null},)"
      R"({"excess_time_ms":0,"opened_at_ms":3500000}],"version":1})";
  EXPECT_EQ(recent_state_from(text, stopped_at).value().control.limits.discharge, 2_A);
  EXPECT_FALSE(recent_state_from(text, stopped_at + 61s));
  EXPECT_FALSE(recent_state_from(text, stopped_at - 1s));
  EXPECT_FALSE(recent_state_from(text.substr(0, text.size() - 1), stopped_at));
  EXPECT_FALSE(recent_state_from(text.substr(0, text.size() - 2) + "2}", stopped_at));
}

}  // namespace
}  // namespace cabinetd
