// What owners of other multi-pack systems have reported, replayed on real firmware and modelled
// cells.

#include <gtest/gtest.h>

#include "protocols/inverter/battery_view.hpp"
#include "tests/scenarios/closed_loop.hpp"
#include "tests/support/presets.hpp"
#include "tests/support/text.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;
using testing::ClosedLoop;
using testing::lfp_16s;

bool is_full(const ClosedLoop& loop) {
  return loop.decision().charge.stage == ChargeStage::floating;
}

double hardest_worked_a(const ClosedLoop& loop) {
  double most_a = 0;
  for (std::size_t index = 0; index < loop.cabinet.size(); ++index) {
    most_a = std::max(most_a, std::abs(loop.cabinet.pack(index).current_a()));
  }
  return most_a;
}

TEST(Field, NoPackPassesItsOwnLimitWhileTheTotalLooksFine) {
  for (const double wanted_a : {1000.0, -1000.0}) {
    ClosedLoop loop{{.packs = 4}, lfp_16s()};
    for (std::size_t index = 1; index < 4; ++index) {
      loop.cabinet.pack(index).cable_ohm = 0.014;
    }
    loop.wanted_a = wanted_a;
    EXPECT_FALSE(loop.run_until([&] { return hardest_worked_a(loop) > 97; }, 5min));
    EXPECT_GT(hardest_worked_a(loop), 92);
    EXPECT_EQ(loop.trips(), 0);
  }
}

TEST(Field, OnePacksTripAtFullLoadDoesNotTakeTheOthersWithIt) {
  ClosedLoop loop{{.packs = 4}, lfp_16s()};
  loop.wanted_a = -1000;
  loop.run_for(1min);
  loop.cabinet.pack(2).short_circuit();
  loop.run_for(1min);
  EXPECT_EQ(loop.trips(), 1);
  EXPECT_LT(loop.cabinet.current_a(), -260);
}

TEST(Field, OneOpenChargeMosfetDoesNotStopTheWholeBank) {
  ClosedLoop loop{{.packs = 4}, lfp_16s()};
  loop.cabinet.pack(0).cells[5].forced_v = 3.8;
  loop.wanted_a = 200;
  loop.run_for(2min);
  EXPECT_NEAR(loop.cabinet.current_a(), 200, 1);
  EXPECT_TRUE(loop.decision().cabinet.alarms.empty());
}

TEST(Field, APackSwitchedOffForServiceLeavesTheInverterRunning) {
  ClosedLoop loop{{.packs = 2}, lfp_16s()};
  loop.wanted_a = -180;
  loop.run_for(1min);
  loop.in_maintenance = {"1"};
  loop.run_for(5s);
  loop.cabinet.pack(0).power_off();
  loop.run_for(1min);
  EXPECT_NEAR(loop.cabinet.current_a(), -95, 1);
  EXPECT_EQ(loop.trips(), 0);
}

TEST(Field, ChargingStopsWhenThePacksCanNoLongerBeHeard) {
  ClosedLoop loop{{.packs = 2}, lfp_16s()};
  loop.wanted_a = 100;
  loop.run_for(10s);
  loop.cabinet.pack(0).plugged = loop.cabinet.pack(1).plugged = false;
  loop.run_for(5s);
  EXPECT_NEAR(loop.cabinet.current_a(), 0, 0.01);
  const BatteryView view = view_for(loop.decision().cabinet, {}, 100_pct, loop.now()).value();
  EXPECT_EQ(view.allowed, (PerDirection<bool>{false, false}));
  EXPECT_NEAR(view.totals.soc.in(1_pct), 60, 0.5);
}

TEST(Field, AHighCellIsHeldDownWithoutHuntingOrATrip) {
  ClosedLoop loop{{.packs = 2, .soc_pct = 96}, lfp_16s()};
  loop.cabinet.pack(0).cells[3].soc += 0.007;
  loop.wanted_a = 100;
  loop.run_for(20min);
  int reversals = 0;
  Voltage last = loop.limits().charge_voltage / 100_mV * 100_mV;
  bool rising = false;
  for (int second = 0; second < 1800; second += 10) {
    loop.run_for(10s);
    const Voltage sent = loop.limits().charge_voltage / 100_mV * 100_mV;
    reversals += sent != last && std::exchange(rising, sent > last) != (sent > last) ? 1 : 0;
    last = sent;
    EXPECT_LT(loop.cabinet.pack(0).cell_v(3), 3.56);
  }
  EXPECT_LT(last, 55.1_V);
  EXPECT_LE(reversals, 1);
  EXPECT_EQ(loop.trips(), 0);
}

TEST(Field, AFullBankShows100PercentTellsItsPacksAndGoesToFloatGentlyAcrossARestart) {
  ClosedLoop loop{{.packs = 2, .soc_pct = 97}, lfp_16s()};
  loop.wanted_a = 100;
  ASSERT_TRUE(loop.run_until(
      [&] { return is_full(loop) || loop.decision().cabinet.totals->soc > 99_pct; }, 3h));
  ASSERT_TRUE(is_full(loop));
  loop.run_for(5s);
  EXPECT_EQ(loop.decision().cabinet.totals->soc, 100_pct);
  EXPECT_GT(loop.read(1).soc, 99.9_pct);

  const Voltage before = loop.limits().charge_voltage;
  loop.restart_controller();
  loop.run_for(3min);
  EXPECT_TRUE(is_full(loop));
  EXPECT_NEAR(loop.limits().charge_voltage.in(1_V), before.in(1_V) - 0.1, 0.02);
}

TEST(Field, ARestartUnderLoadDoesNotRampUpFromZero) {
  ClosedLoop loop{{.packs = 8}, lfp_16s()};
  loop.wanted_a = -400;
  loop.run_for(1min);
  loop.restart_controller();
  EXPECT_FALSE(loop.run_until([&] { return loop.cabinet.current_a() > -399; }, 1min));
}

TEST(Field, AnInverterThatIgnoresZeroIsCutOffInThatDirectionAlone) {
  ClosedLoop loop{{.packs = 2}, lfp_16s()};
  loop.cabinet.pack(0).forced_temperature_c = 1;
  loop.inverter_obeys = false;
  loop.wanted_a = 60;
  loop.run_for(1min);
  EXPECT_NEAR(loop.cabinet.current_a(), 0, 0.1);
  loop.wanted_a = -40;
  loop.run_for(5s);
  EXPECT_NEAR(loop.cabinet.current_a(), -40, 0.1);
}

TEST(Field, ANearlyEmptyPackJoinsAFullBankThroughItsLimiter) {
  ClosedLoop loop{{.packs = 4, .soc_pct = 100}, lfp_16s()};
  sim::Pack& sleeper = loop.cabinet.pack(3);
  sleeper.power_off();
  sleeper.set_soc(20);
  loop.run_for(10s);
  sleeper.power_on();
  loop.wanted_a = 50;
  loop.run_for(10s);
  EXPECT_TRUE(loop.decision().cabinet.warnings.has(Condition::pack_joining));
  EXPECT_FALSE(loop.run_until([&] { return sleeper.current_a() > 10.1; }, 5min));

  loop.wanted_a = -20;
  const auto joined = [&] {
    return !loop.decision().cabinet.warnings.has(Condition::pack_joining);
  };
  EXPECT_TRUE(loop.run_until([&] { return joined() || sleeper.current_a() > 95; }, 3h));
  EXPECT_FALSE(loop.run_until([&] { return sleeper.current_a() > 95; }, 1min));
}

}  // namespace
}  // namespace cabinetd
