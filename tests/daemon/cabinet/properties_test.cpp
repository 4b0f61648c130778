#include <random>

#include <gtest/gtest.h>
#include <rapidcheck.h>

#include "daemon/cabinet/allowance.hpp"
#include "tests/daemon/cabinet/control_rig.hpp"

namespace cabinetd {
namespace {

using testing::ControlRig;

/// Mostly within the working range, and sometimes anything that the type can hold.
template <typename Unit>
Quantity<Unit> wild(std::mt19937& random, Quantity<Unit> lowest, Quantity<Unit> highest) {
  if (random() % 8 == 0) {
    return Quantity<Unit>::from_steps(static_cast<std::int32_t>(random()) >> random() % 32);
  }
  return lowest + (highest - lowest).times(std::generate_canonical<double, 16>(random));
}

void disturb(ControlRig& rig, std::mt19937& random) {
  const std::size_t index = random() % rig.readings.size();
  PackReading& pack = rig.readings[index];
  const Direction direction = both_directions.at(random() % 2);
  const std::vector<std::function<void()>> changes{
      [&] { pack.current = wild(random, -150_A, 150_A); },
      [&] { rig.set_currents(std::vector(rig.readings.size(), wild(random, -60_A, 60_A))); },
      [&] { pack.cells.at(random() % pack.cells.size()) = wild(random, 2500_mV, 3800_mV); },
      [&] { pack.temperatures.at(random() % 3).value = wild(random, -20_degC, 90_degC); },
      [&] { pack.max_current[direction] = wild(random, 0_A, 300_A); },
      [&] { pack.max_current[direction].reset(); },
      [&] { pack.max_charge_voltage = wild(random, 50_V, 60_V); },
      [&] { pack.min_discharge_voltage = wild(random, 40_V, 52_V); },
      [&] { pack.soc = wild(random, 0_pct, 100_pct); },
      [&] { pack.full = wild(random, 10_Ah, 300_Ah); },
      [&] { pack.enabled[direction] = random() % 3 == 0; },
      [&] { pack.enabled[direction].reset(); },
      [&] { pack.protections = ConditionSet::from_bits(std::uint64_t{1} << random() % 32); },
      [&] { pack.limiter_on = !pack.limiter_on; },
      [&] { pack.cells.resize(15 + random() % 2, 3300_mV); },
      [&] { rig.silent.insert(index); },
      [&] { rig.in_maintenance = {std::to_string(random() % 30)}; },
      [&] {
        pack = testing::sample_reading();
        rig.silent.erase(index);
      },
  };
  changes.at(random() % changes.size())();
}

void check(const ControlRig& rig, const BatterySettings& battery) {
  const Limits& limits = rig.decision.cabinet.limits;
  RC_ASSERT(limits.charge_voltage <= 55.2_V && limits.charge_voltage > 52_V);
  RC_ASSERT(limits.discharge_voltage >= 46.4_V && limits.discharge_voltage < 50_V);
  for (const Direction direction : both_directions) {
    Current packs_allow;
    for (std::size_t index = 0; index < rig.readings.size(); ++index) {
      const PackReading& pack = rig.readings[index];
      if (!rig.silent.contains(index) && is_enabled(pack, direction) && pack.cells.size() == 16) {
        packs_allow += std::max(0_A, pack.max_current[direction].value_or(0_A));
      }
    }
    RC_ASSERT(limits.current(direction) >= 0_A);
    RC_ASSERT(limits.current(direction) <= *battery.ceiling[direction]);
    // With every pack blocked this is zero. The milliamperes are for rounding.
    RC_ASSERT(limits.current(direction) <= packs_allow + (packs_allow > 0_A ? 5_mA : 0_mA));
  }
}

TEST(Properties, NoInputGivesALimitAboveACeilingBelowZeroOrInABlockedDirection) {
  EXPECT_TRUE(rc::check([] {
    BatterySettings battery = testing::lfp_16s();
    battery.ceiling = {*rc::gen::inRange(1, 1000) * 1_A, *rc::gen::inRange(1, 1000) * 1_A};
    ControlRig rig{*rc::gen::inRange<std::size_t>(1, 21), battery};
    std::mt19937 random{*rc::gen::arbitrary<std::uint32_t>()};
    rig.step();
    for (int step = 0; step < 100; ++step) {
      disturb(rig, random);
      rig.step();
      check(rig, battery);
    }
  }));
}

}  // namespace
}  // namespace cabinetd
