#include <array>
#include <bit>

#include <gtest/gtest.h>

#include "agents/drivers/stand_down.hpp"
#include "tests/agents/drivers/each_board.hpp"

namespace cabinetd::firmware {
namespace {

struct Failure {
  const char* name;
  Millis open_within;
  void (*begin)(Rig& rig, Tap& tap);
};

constexpr std::array failures{
    Failure{"dead bus", 250ms, [](Rig&, Tap& tap) { tap.dead = true; }},
    Failure{"bad CRCs", 250ms, [](Rig&, Tap& tap) { tap.spoil_every = 1; }},
    Failure{"no writes", 350ms, [](Rig&, Tap& tap) { tap.writes_fail = true; }},
    Failure{"power lost", 250ms, [](Rig&, Tap& tap) { tap.chip->shut_down(); }},
    Failure{"silent reset", 350ms, [](Rig&, Tap& tap) { tap.chip->reset(); }},
    Failure{"inner fault", 350ms, [](Rig& rig, Tap& tap) {
              rig.bq769x0s.empty() ? tap.chip->reset() : rig.bq769x0s[0].fail_inside();
            }}};

void expect_stop_and_recovery(Rig& rig, Tap& tap, const Failure& failure) {
  ASSERT_TRUE(rig.start_core());
  const int level = rig.short_circuit_amps();
  const auto cells = rig.measured.cells;
  rig.pack.current = -2_A;
  rig.run(700ms);
  failure.begin(rig, tap);
  ASSERT_TRUE(rig.within(failure.open_within, [&] { return rig.measured.front_end_silent; }));
  EXPECT_EQ(rig.measured.cells, cells);
  EXPECT_EQ(rig.measured.current, 0_A);
  EXPECT_LT(rig.measured.cell_temperatures[0], -45_degC);
  rig.pack.current = {};
  rig.busbar = 0_V;
  EXPECT_TRUE(rig.throughout(2100ms, [&] { return rig.closed() == Rig::neither; }));
  EXPECT_EQ(rig.core.status().verdict.protections, ConditionSet{Condition::front_end_failure});

  tap.dead = tap.writes_fail = false;
  tap.spoil_every = 0;
  bool precharged = false;
  ASSERT_TRUE(rig.within(12s, [&] {
    precharged |= rig.outputs.precharge;
    return rig.closed() != Rig::neither;
  }));
  EXPECT_FALSE(rig.tripped(Condition::front_end_failure));
  EXPECT_EQ(precharged, rig.core.parameters.admission.precharge != 0ms);
  EXPECT_EQ(rig.short_circuit_amps(), level);
  EXPECT_EQ(rig.measured.cells, cells);
}

TEST_P(FrontEnds, FailureOfEitherChipOpensIsReportedAndHeals) {
  for (std::size_t chip = 0; chip < design.chips(); ++chip) {
    for (const Failure& failure : failures) {
      SCOPED_TRACE(testing::Message{} << failure.name << " of chip " << chip);
      Rig pack{profile, design};
      expect_stop_and_recovery(pack, pack.taps.at(chip), failure);
    }
  }
}

TEST_P(FrontEnds, ChipThatHasResetIsNotToldToClose) {
  ASSERT_TRUE(rig.start_closed());
  rig.taps[0].chip->reset();
  rig.outputs.mosfet_closed.charge = false;
  EXPECT_TRUE(rig.throughout(2s, [&] { return rig.chip_closed() == Rig::neither; }));
}

TEST_P(FrontEnds, SecondPollInAStepDoesNotHurryTheSettings) {
  rig.step();
  rig.taps[0].clocks = 0;
  rig.driver->poll(rig.core.hardware.now_ms + 1);
  EXPECT_EQ(rig.taps[0].clocks, 0U);
}

TEST_P(FrontEnds, ChipIsWokenWhenPowerFirstComes) {
  rig.taps[0].chip->shut_down();
  EXPECT_TRUE(rig.start_closed());
}

TEST_P(FrontEnds, ChipIsLeftSafeUnderABootloader) {
  rig.outputs.balancing = 1U | 1U << (rig.cells - 1);
  ASSERT_TRUE(rig.start_closed());
  ASSERT_TRUE(rig.within(600ms, [&] { return std::popcount(rig.bleeding_inputs()) == 2; }));
  EXPECT_TRUE(stand_down(design.chip, rig.taps[0]));
  rig.advance_chips(5s);
  EXPECT_EQ(rig.chip_closed(), Rig::neither);
  EXPECT_EQ(rig.bleeding_inputs(), 0U);
}

TEST_P(FrontEnds, NewDriverDoesNotTrustWhatTheChipHolds) {
  ASSERT_TRUE(rig.start_closed());
  rig.restart_driver();
  EXPECT_EQ(rig.closed(), Rig::neither);
  rig.outputs = {};
  EXPECT_TRUE(rig.within(1500ms, [&] { return !rig.measured.front_end_silent; }));
  EXPECT_EQ(rig.chip_closed(), Rig::neither);
}

TEST_P(FrontEnds, RidesOutNoiseWithNoWrongReading) {
  rig.taps[0].spoil_every = rig.taps[1].spoil_every = 23;
  rig.pack.current = 4_A;
  ASSERT_TRUE(rig.within(4s, [&] { return !rig.measured.front_end_silent; }) && rig.start_closed());
  const Measurements first = rig.measured;
  EXPECT_TRUE(rig.throughout(10s, [&] {
    const Measurements& now = rig.measured;
    return rig.closed() == Rig::both && now.cells == first.cells && now.stack == first.stack &&
           now.current == first.current && now.cell_temperatures == first.cell_temperatures;
  }));
}

TEST_P(FrontEnds, ResetAtAnyMomentOfConfiguringEndsConfigured) {
  for (Millis moment = 5ms; moment < 500ms; moment += 5ms) {
    Rig pack{profile, design};
    pack.pack.current = 20_A;
    pack.run(moment);
    pack.taps[0].chip->reset();
    pack.run(300ms);
    ASSERT_TRUE(pack.within(9s, [&] { return !pack.measured.front_end_silent; })) << moment.count();
    ASSERT_GE(pack.short_circuit_us(), 390) << moment.count();
    ASSERT_NEAR(pack.measured.current / 1_mA, 20'000, 90) << moment.count();
    ASSERT_NEAR(pack.measured.cell_temperatures[0] / 0.1_degC, 250, 3) << moment.count();
  }
}

TEST_P(FrontEnds, ChipThatIgnoresASettingNeverRuns) {
  const std::uint8_t short_circuit_level = design.chip == Chip::bq76952 ? 0x86 : 0x06;
  rig.taps[0].swallows = [&](const Frame& frame) {
    return frame.size() > 1 && frame[frame[0] == 0x3E ? 1 : 0] == short_circuit_level;
  };
  EXPECT_TRUE(rig.throughout(8s, [&] { return rig.measured.front_end_silent; }));
}

TEST_P(FrontEnds, ChipThatAnswersButNoLongerConvertsIsSilent) {
  ASSERT_TRUE(rig.start_closed());
  for (std::uint32_t after_ms = 5; after_ms <= 1500; after_ms += 5) {
    rig.driver->poll(rig.core.hardware.now_ms + after_ms);
  }
  EXPECT_TRUE(rig.measured.front_end_silent);
  EXPECT_EQ(rig.closed(), Rig::neither);
}

TEST(FrontEndOrders, Bq76952IsToldAgainWhenItMissesAnOrder) {
  Rig rig{lingbo_13s, designs::lingbo_13s};
  ASSERT_TRUE(rig.start_closed());
  rig.taps[0].swallows = [](const Frame& frame) { return frame[0] == 0x60; };
  rig.outputs.mosfet_closed.charge = false;
  rig.step();
  rig.taps[0].swallows = {};
  ASSERT_EQ(rig.closed(), Rig::both);
  EXPECT_TRUE(rig.within(200ms, [&] { return rig.closed() == Rig::discharge_only; }));
}

}  // namespace
}  // namespace cabinetd::firmware
