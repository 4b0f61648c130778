
#include <bit>
#include <fstream>
#include <sstream>
#include <string>

#include <gtest/gtest.h>

#include "tests/agents/drivers/each_board.hpp"

namespace cabinetd::firmware {
namespace {

INSTANTIATE_TEST_SUITE_P(Boards, FrontEnds,
                         testing::Values(Board{&enjie_24s, &designs::enjie_24s},
                                         Board{&ginkgo_12s, &designs::ginkgo_12s},
                                         Board{&jbd_4s, &designs::jbd_4s},
                                         Board{&lingbo_13s, &designs::lingbo_13s},
                                         Board{&tianpower_16s, &designs::tianpower_16s}),
                         [](const auto& each) {
                           const std::string_view name = each.param.profile->name;
                           return std::string{name.substr(0, name.find('-'))};
                         });

bool documented(const std::string& row) {
  std::ostringstream page;
  page << std::ifstream{CABINETD_SOURCE_ROOT "/docs/front-ends.md"}.rdbuf();
  return page.str().find(row) != std::string::npos;
}

TEST_P(FrontEnds, EveryProbeOfTheProfileIsWiredOnce) {
  Measurements wired;
  const auto count = [&](std::span<const Probe> probes) {
    for (const Probe probe : probes) {
      if (probe != Probe::none) {
        temperature_at(wired, probe) += 1_degC;
      }
    }
  };
  count(design.probes[0]);
  count(design.probes[1]);
  count(design.port_probes);
  for (std::size_t probe = 0; probe < most_cell_probes; ++probe) {
    EXPECT_EQ(wired.cell_temperatures[probe] / 1_degC, probe < profile.cell_probes ? 1 : 0);
  }
  EXPECT_EQ(wired.mosfet_temperature / 1_degC, profile.has_mosfet_probe ? 1 : 0);
  EXPECT_EQ(wired.ambient_temperature / 1_degC, profile.has_ambient_probe ? 1 : 0);
}

TEST_P(FrontEnds, FirstReadingsAreTrueForEveryCountOfCells) {
  for (std::size_t cells = fewest_cells(); cells <= profile.defaults.cells; ++cells) {
    SCOPED_TRACE(cells);
    Rig pack{profile, design, cells};
    for (std::size_t cell = 0; cell < cells; ++cell) {
      pack.pack.cells[cell] += 7_mV * cell;
    }
    pack.pack.cell_temperatures = {-30_degC, 0_degC, 12_degC, 37_degC, 55_degC, 70_degC};
    pack.pack.mosfet_temperature = 105_degC;
    pack.pack.balancing_resistor_temperature = 81_degC;
    pack.pack.precharge_resistor_temperature = 62_degC;
    pack.pack.current = cells % 2 == 0 ? -150_A : 33.3_A;
    ASSERT_TRUE(pack.start());
    for (std::size_t cell = 0; cell < most_cells; ++cell) {
      EXPECT_NEAR(pack.measured.cells[cell] / 1_mV, pack.pack.cells[cell] / 1_mV, 1) << cell;
    }
    EXPECT_NEAR(pack.measured.stack / 1_mV, pack.sum_of_cells() / 1_mV, 40);
    EXPECT_NEAR(pack.measured.current / 1_mA, pack.pack.current / 1_mA, 90);
    EXPECT_FALSE(pack.measured.sense_wire_open);
    for (const auto& chip : design.probes) {
      for (const Probe probe : chip) {
        if (probe != Probe::none) {
          EXPECT_NEAR(temperature_at(pack.measured, probe).in(1_degC),
                      temperature_at(pack.pack, probe).in(1_degC), 0.5);
        }
      }
    }
  }
}

TEST_P(FrontEnds, MosfetsOpenInOneSliceEachOnItsOwn) {
  ASSERT_TRUE(rig.start_closed());
  for (const auto wanted : {Rig::charge_only, Rig::discharge_only, Rig::neither}) {
    rig.outputs.mosfet_closed = wanted;
    EXPECT_TRUE(rig.within(5ms, [&] { return rig.chip_closed() == wanted; }));
    EXPECT_TRUE(rig.throughout(600ms, [&] { return rig.closed() == wanted; }));
    rig.outputs.mosfet_closed = Rig::both;
    EXPECT_TRUE(rig.within(260ms, [&] { return rig.closed() == Rig::both; }));
  }
}

TEST_P(FrontEnds, OpenMosfetClosesOnlyWhileItsBodyDiodeWouldCarryTheCurrent) {
  ASSERT_TRUE(rig.start_closed());
  const Millis opens_within = design.chip == Chip::bq76952 ? 200ms : 700ms;
  for (const auto& each : {std::pair{Rig::charge_only, 1_A}, {Rig::discharge_only, -1_A}}) {
    const PerDirection<bool> wanted = each.first;
    const Current allowed = each.second;
    rig.outputs.mosfet_closed = wanted;
    rig.step();
    for (const Current afterwards : {0_A, -allowed / 5, allowed * -50}) {
      rig.pack.current = allowed * 100;
      EXPECT_TRUE(rig.within(1s, [&] { return rig.closed() == Rig::both; }));
      EXPECT_TRUE(rig.throughout(1s, [&] { return rig.closed() == Rig::both; }));
      rig.pack.current = afterwards;
      EXPECT_TRUE(rig.within(opens_within, [&] { return rig.closed() == wanted; }));
      EXPECT_TRUE(rig.throughout(1s, [&] { return rig.closed() == wanted; }));
    }
    rig.outputs.mosfet_closed = Rig::neither;
    rig.pack.current = allowed * 100;
    rig.step();
    EXPECT_TRUE(rig.throughout(1s, [&] { return rig.chip_closed() == Rig::neither; }));
  }
}

TEST_P(FrontEnds, RippleRoundAnOpenMosfetDoesNotStarveTheReadings) {
  ASSERT_TRUE(rig.start_closed());
  rig.outputs.mosfet_closed = Rig::discharge_only;
  rig.pack.current = 50_A;
  EXPECT_TRUE(rig.throughout(5s, [&] {
    rig.pack.current = -3_A - rig.pack.current;
    return rig.closed().discharge;
  }));
}

TEST_P(FrontEnds, ShortCircuitIsAsDocumented) {
  ASSERT_TRUE(rig.start());
  const std::array chips{"BQ76920", "BQ76930", "BQ76940", "BQ76952"};
  std::ostringstream row;
  row << "| `" << profile.name << "` | " << (design.chips() == 2 ? "2 × " : "")
      << chips.at(static_cast<std::size_t>(design.chip)) << " | " << design.shunt_micro_ohms
      << " µΩ | " << profile.defaults.short_circuit_current / 1_A << " A, "
      << profile.defaults.short_circuit_delay_us << " µs | " << rig.short_circuit_amps() << " A, "
      << rig.short_circuit_us() << " µs | " << design.over_voltage_mv << " mV |";
  EXPECT_TRUE(documented(row.str())) << row.str();
}

TEST(FrontEndLevels, JbdRatingsAreAsDocumented) {
  Rig rig{jbd_4s, designs::jbd_4s};
  ASSERT_TRUE(rig.start_closed());
  for (const Current rating : {60_A, 80_A, 100_A, 120_A, 150_A, 200_A}) {
    const Current level = jbd_4s_rated(rating)->short_circuit_current;
    rig.arm(level, 400);
    EXPECT_TRUE(rig.throughout(50ms, [&] { return rig.closed() == Rig::both; }));
    std::ostringstream row;
    row << "| " << rating / 1_A << " A | " << level / 1_A << " A | " << rig.short_circuit_amps()
        << " A |";
    EXPECT_TRUE(documented(row.str())) << row.str();
  }
}

TEST_P(FrontEnds, ShortCircuitIsNeverSetHigherOrSlowerThanAsked) {
  ASSERT_TRUE(rig.start());
  const Settable* level = find(profile.settable, native::Parameter::short_circuit_current);
  for (int amps = level != nullptr ? level->lowest / 1000 : 220, delay_us = 70; amps <= 2000;
       amps += 89, delay_us += 36) {
    rig.arm(1_A * amps, delay_us);
    rig.run(50ms);
    ASSERT_TRUE(rig.start());
    EXPECT_LE(rig.short_circuit_amps(), amps);
    EXPECT_LE(rig.short_circuit_us(), delay_us);
    EXPECT_GE(rig.short_circuit_amps(), std::min(amps * 2 / 3, 800));
    EXPECT_GE(rig.short_circuit_us(), delay_us / 2);
  }
}

TEST_P(FrontEnds, ShortCircuitStaysLatchedUntilArmedAgain) {
  ASSERT_TRUE(rig.start_closed());
  const Current level = 1_A * rig.short_circuit_amps();
  rig.pack.current = 10_A - level;
  EXPECT_TRUE(rig.throughout(100ms, [&] { return rig.closed() == Rig::both; }));
  for (const Millis latched : {Millis{6s}, Millis{50ms}, Millis{6s}}) {
    rig.pack.current = -level;
    rig.step();
    rig.pack.current = {};
    EXPECT_TRUE(rig.within(10ms, [&] { return rig.measured.short_circuit; }));
    EXPECT_TRUE(rig.throughout(
        latched, [&] { return rig.measured.short_circuit && rig.closed() == Rig::charge_only; }));
    rig.arm(profile.defaults.short_circuit_current, profile.defaults.short_circuit_delay_us);
    EXPECT_TRUE(rig.within(1300ms, [&] { return rig.closed() == Rig::both; }));
    EXPECT_FALSE(rig.measured.short_circuit);
  }
}

TEST_P(FrontEnds, OpeningChargeDoesNotUndoAShortCircuitNotYetSeen) {
  ASSERT_TRUE(rig.start_closed());
  rig.outputs.mosfet_closed.charge = false;
  rig.pack.current = -3000_A;
  rig.advance_chips(1ms);
  rig.pack.current = {};
  EXPECT_TRUE(rig.throughout(2s, [&] { return !rig.chip_closed().discharge; }));
}

TEST_P(FrontEnds, ClosingChargeDoesNotUndoAShortCircuitNotYetSeen) {
  rig.outputs.mosfet_closed = Rig::discharge_only;
  ASSERT_TRUE(rig.start() && rig.within(300ms, [&] { return rig.closed().discharge; }));
  rig.outputs.mosfet_closed.charge = true;
  rig.step();
  rig.pack.current = -3000_A;
  rig.advance_chips(1ms);
  rig.pack.current = {};
  EXPECT_TRUE(rig.throughout(2s, [&] { return !rig.chip_closed().discharge; }));
}

TEST_P(FrontEnds, ChipLeavesAloneAllThatTheCoreCanBeSetToAllow) {
  ASSERT_TRUE(rig.start_closed());
  rig.pack.cells[0] = 1_mV * cell_range().lowest;
  rig.pack.cells[rig.cells - 1] = 1_mV * cell_range().highest;
  rig.pack.current = -profile.defaults.rated_current.discharge * 2;
  EXPECT_TRUE(rig.throughout(20s, [&] { return rig.closed() == Rig::both; }));
}

TEST_P(FrontEnds, ChipStopsOnlyChargingBeyondThatAndHoldsItUntilTheCellFalls) {
  ASSERT_TRUE(rig.start_closed());
  for (const std::size_t cell : {std::size_t{0}, rig.cells - 1}) {
    const Voltage usual = std::exchange(rig.pack.cells[cell], 1_mV * (design.over_voltage_mv + 60));
    EXPECT_TRUE(rig.within(3s, [&] { return rig.closed() == Rig::discharge_only; }));
    EXPECT_TRUE(rig.throughout(5s, [&] { return rig.closed() == Rig::discharge_only; }));
    rig.pack.cells[cell] = usual;
    EXPECT_TRUE(rig.within(1s, [&] { return rig.closed() == Rig::both; }));
  }
}

TEST_P(FrontEnds, CellThatReadsNothingIsAnOpenWireAndCanStillBeCharged) {
  ASSERT_TRUE(rig.start_closed());
  rig.pack.cells[1] = {};
  EXPECT_TRUE(rig.within(700ms, [&] { return rig.measured.sense_wire_open; }));
  rig.pack.cells[1] = 1400_mV;
  EXPECT_TRUE(rig.throughout(6s, [&] { return rig.closed().charge; }));
  EXPECT_FALSE(rig.measured.sense_wire_open);
  EXPECT_EQ(rig.closed().discharge, design.chip == Chip::bq76952);
  rig.pack.cells[1] = rig.pack.cells[0];
  EXPECT_TRUE(rig.within(1s, [&] { return rig.closed() == Rig::both; }));
}

TEST_P(FrontEnds, BleedsTheRightInputAndNeverNeighbours) {
  Rig pack{profile, design, fewest_cells()};
  const std::uint32_t wired = design.cell_inputs & ~design.optional_inputs;
  ASSERT_TRUE(pack.start());
  std::vector<std::uint32_t> inputs;
  for (std::uint32_t left = wired; left != 0; left &= left - 1) {
    pack.outputs.balancing = 1U << inputs.size();
    inputs.push_back(1U << std::countr_zero(left));
    EXPECT_TRUE(pack.within(350ms, [&] { return pack.bleeding_inputs() == inputs.back(); }));
  }
  ASSERT_EQ(inputs.size(), pack.cells);

  pack.outputs.balancing = 0xFF'FFFF;
  const int group = design.chip == Chip::bq76952 ? 16 : 5;  // The rule holds within each.
  std::uint32_t ever = 0;
  EXPECT_TRUE(pack.throughout(10s, [&] {
    const std::uint32_t now = pack.bleeding_inputs();
    ever |= now;
    return std::ranges::adjacent_find(inputs, [&](std::uint32_t low, std::uint32_t high) {
             return (now & low) != 0 && (now & high) != 0 &&
                    std::countr_zero(low) / group == std::countr_zero(high) / group;
           }) == inputs.end();
  }));
  EXPECT_EQ(ever, wired);
}

TEST_P(FrontEnds, SleepsWithTheCoreAndReadsAfreshBeforeClosing) {
  ASSERT_TRUE(rig.start_closed());
  rig.outputs = {.power = PowerMode::asleep};
  for (int count = 0; count < 600; ++count) {
    rig.step(100ms);
    ASSERT_FALSE(rig.measured.front_end_silent);
  }
  for (const Bq76952Emulator& chip : rig.bq76952s) {
    EXPECT_TRUE(chip.sleeping());
  }
  if (!rig.bq769x0s.empty()) {
    Frame control(2);
    ASSERT_TRUE(rig.taps[0].transfer(0x08, Frame{0x05}, control));
    EXPECT_EQ(control[0], 0x00);
  }
  rig.pack.cells[0] += 100_mV;
  rig.run(250ms);
  rig.outputs = {.mosfet_closed = Rig::both};
  ASSERT_TRUE(rig.within(1200ms, [&] { return rig.closed() != Rig::neither; }));
  EXPECT_NEAR(rig.measured.cells[0] / 1_mV, rig.pack.cells[0] / 1_mV, 1);
}

TEST_P(FrontEnds, CoreRunsCleanAndTripsOnWhatTheChipSees) {
  ASSERT_TRUE(rig.start_core());
  EXPECT_TRUE(rig.throughout(5s, [&] { return rig.core.status().verdict.protections.empty(); }));

  const Voltage usual =
      std::exchange(rig.pack.cells[rig.cells - 1], 1_mV * cell_range().highest + 20_mV);
  EXPECT_TRUE(rig.within(3s, [&] { return rig.tripped(Condition::cell_over_voltage); }));
  EXPECT_TRUE(rig.within(10ms, [&] { return !rig.closed().charge; }));
  rig.pack.cells[rig.cells - 1] = usual;
  ASSERT_TRUE(rig.within(5s, [&] { return rig.closed() == Rig::both; }));

  rig.pack.current = -3000_A;
  rig.step();
  rig.pack.current = {};
  EXPECT_TRUE(rig.within(15ms, [&] { return rig.tripped(Condition::short_circuit); }));
  EXPECT_TRUE(rig.throughout(5s, [&] { return !rig.closed().discharge; }));
  rig.measured.load_present = false;
  EXPECT_TRUE(rig.within(61s, [&] { return rig.closed() == Rig::both; }));
}

TEST(FrontEndLevels, EnjiesTransientOverCurrentIsCutInTime) {
  Rig rig{enjie_24s, designs::enjie_24s};
  ASSERT_TRUE(rig.start_core());
  rig.pack.current = -190_A;
  EXPECT_TRUE(rig.within(45ms, [&] { return !rig.closed().discharge; }));
}

TEST_P(FrontEnds, WakingOnADeadBusbarPrechargesUntilTheMosfetHasReallyClosed) {
  ASSERT_TRUE(rig.start_core());
  const Millis precharge = rig.core.parameters.admission.precharge;
  rig.busbar = 0_V;
  rig.driver->drive({.power = PowerMode::asleep});  // So the next step wakes it.
  rig.step();
  rig.step();
  Millis unbroken{};
  ASSERT_TRUE(rig.within(5s, [&] {
    unbroken = rig.outputs.precharge ? unbroken + step_period : Millis{};
    return rig.closed().discharge;
  }));
  EXPECT_GE(unbroken, precharge);
  EXPECT_TRUE(rig.core.status().verdict.protections.empty());
  EXPECT_TRUE(rig.within(310ms, [&] { return !rig.outputs.precharge; }));
}

TEST(FrontEndLevels, Bq76952DropsNoLoadForANewShortCircuitLevel) {
  for (const Outputs& pause :
       {Outputs{.mosfet_closed = Rig::charge_only}, Outputs{.power = PowerMode::asleep}}) {
    Rig rig{enjie_24s, designs::enjie_24s};
    ASSERT_TRUE(rig.start_closed());
    rig.arm(300_A, 200);
    EXPECT_TRUE(rig.throughout(10s, [&] { return rig.closed() == Rig::both; }));
    EXPECT_EQ(rig.short_circuit_amps(), 500);

    rig.outputs = pause;
    rig.run(20ms);
    EXPECT_EQ(rig.measured.front_end_silent, pause.power != PowerMode::asleep);
    rig.outputs = {.mosfet_closed = Rig::both};
    rig.step();
    // Sooner than the core would call it a failure.
    EXPECT_TRUE(rig.within(1800ms, [&] { return !rig.measured.front_end_silent; }));
    EXPECT_TRUE(rig.within(260ms, [&] { return rig.closed() == Rig::both; }));
    EXPECT_EQ(rig.short_circuit_amps(), 240);
    EXPECT_EQ(rig.short_circuit_us(), 195);
  }
}

TEST(FrontEndLevels, Bq76952HasTheStoredShortCircuitLevelBeforeItFirstCloses) {
  Rig rig{enjie_24s, designs::enjie_24s};
  rig.core.parameters.short_circuit_current = 300_A;
  ASSERT_TRUE(rig.start());
  rig.core.power_on();
  ASSERT_TRUE(rig.within(3s, [&] {
    EXPECT_TRUE(rig.core.status().verdict.protections.empty());
    return rig.closed() != Rig::neither;
  }));
  EXPECT_EQ(rig.short_circuit_amps(), 240);
}

}  // namespace
}  // namespace cabinetd::firmware
