#include <gtest/gtest.h>

#include "tests/daemon/buses/native/simulated_bus.hpp"
#include "tests/support/text.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;
using testing::from_hex;
using testing::SimulatedBus;
using testing::SimulatedLine;

bool has_opened(const BusSnapshot& snapshot, std::size_t pack, Direction direction) {
  return snapshot.packs.at(pack).reading->enabled[direction] == false;
}

TEST(Messages, RequestsAreTheFramesOfTheModbusSpecification) {
  EXPECT_EQ(encode(native::read_live(5, 16)), from_hex("05 04 0000 0027"));
  EXPECT_EQ(encode(native::hold_open({.discharge = true})), from_hex("00 10 0400 0001 02 0002"));
  EXPECT_EQ(encode(native::search(0x11223344,
                                  native::KeyPrefix{}.followed_by(false).followed_by(true), true)),
            from_hex("F7 17 0100 0009 0200 0004 08 1122 3344 8002 4000"));
}

TEST(Messages, AReplyToAnotherQuestionIsRefused) {
  const native::Request request = native::read_attention(native::reg::attention_any);
  EXPECT_EQ(decode_reply(request, from_hex("F6 04 02 0701 CCCC")), native::Registers{0x0701});
  for (const char* other : {"07 04 02 0701 CCCC", "F6 03 02 0701 CCCC", "F6 84 02 CCCC",
                            "F6 04 04 0701 0000 CCCC", "F6 04 01 0701 CCCC"}) {
    EXPECT_FALSE(decode_reply(request, from_hex(other))) << other;
  }
}

TEST(Messages, ALiveBlockTypedFromThePageDecodes) {
  const PackReading reading = native::decode_live(native::Registers{
      1,    0,  0x0102, 0x0006, 0x0001, 0x0000, 0x0000, 0x0001, 661, 0xFD9E, 6120, 0xFFFF, 612,
      1000, 12, 100,    950,    245,    0xFFCE, 0x8000, 0x8000, 310, 0x8000, 3306, 3304});
  EXPECT_EQ(reading, (PackReading{.chemistry = Chemistry::lfp,
                                  .voltage = 6.61_V,
                                  .current = -6.1_A,
                                  .soc = 61.2_pct,
                                  .remaining = 61.2_Ah,
                                  .full = 100_Ah,
                                  .cycles = 12,
                                  .cells = {3306_mV, 3304_mV},
                                  .temperatures = {{SensorRole::cell, 24.5_degC},
                                                   {SensorRole::cell, -5_degC},
                                                   {SensorRole::mosfet, 31_degC}},
                                  .enabled = {false, true},
                                  .max_current = {10_A, 95_A},
                                  .warnings = {Condition::low_soc},
                                  .protections = {Condition::cell_over_voltage},
                                  .limiter_on = true}));
}

TEST(Polling, NoiseNeverBecomesAReading) {
  SimulatedBus bus{{.packs = 4}};
  bus.start();
  bus.wire.settings.noise = 0.004;
  const auto is_wrong = [](const BusPack& pack) {
    const auto [lowest, highest] = std::ranges::minmax(pack.reading->cells);
    return lowest < 3300_mV || highest > 3310_mV ||
           pack.reading->enabled != PerDirection<std::optional<bool>>{true, true};
  };
  EXPECT_FALSE(bus.run_until(
      [&](const BusSnapshot& snapshot) {
        return snapshot.packs.size() != 4 || snapshot.unread_trips.discharge ||
               std::ranges::any_of(snapshot.packs, is_wrong);
      },
      60s));
}

TEST(Polling, APackWithMoreCellsThanConfiguredIsReadWhole) {
  SimulatedBus bus{{.packs = 1}};
  bus.restart_master({}, 15);
  ASSERT_TRUE(bus.settles_at({1}));
  EXPECT_EQ(bus.master->snapshot().packs[0].reading->cells.size(), 16U);
}

TEST(Polling, AShortSilenceIsRiddenOutAndALongOneIsNot) {
  SimulatedBus bus{{.packs = 1}};
  bus.start();
  bus.cabinet.pack(0).plugged = false;
  const auto is_silent = [](const BusSnapshot& snapshot) { return !snapshot.packs[0].answering; };
  EXPECT_FALSE(bus.run_until(is_silent, 1500ms));
  EXPECT_TRUE(bus.run_until(is_silent, 1s));
  bus.cabinet.pack(0).plugged = true;
  EXPECT_TRUE(bus.settles_at({1}));
}

TEST(Polling, AMomentsDisturbanceTakesNoPackOfAFullBusOffline) {
  SimulatedBus bus{{.packs = 20}};
  bus.start();
  bus.run_for(4s);
  const auto one_is_offline = [](const BusSnapshot& snapshot) {
    return !std::ranges::all_of(snapshot.packs, &BusPack::answering);
  };
  for (int burst = 0; burst < 20; ++burst) {
    bus.wire.settings.noise = 0.5;
    EXPECT_FALSE(bus.run_until(one_is_offline, 300ms)) << burst;
    bus.wire.settings.noise = 0;
    EXPECT_FALSE(bus.run_until(one_is_offline, 3100ms)) << burst;
  }
}

TEST(Polling, LearningTheVersionsDoesNotMakeReadingsOld) {
  SimulatedBus bus{{.packs = 20}};
  bus.start();
  const Instant started = SimulatedLine{bus.wire}.now();
  Duration oldest{};
  EXPECT_TRUE(bus.run_until([&](const BusSnapshot& snapshot) {
    for (const BusPack& pack : snapshot.packs) {
      oldest = std::max(oldest, SimulatedLine{bus.wire}.now() - std::max(pack.read_at, started));
    }
    return std::ranges::all_of(snapshot.packs, [](const BusPack& pack) {
      return pack.reading->firmware_version.has_value();
    });
  }));
  EXPECT_LE(oldest, 1500ms);
}

TEST(Polling, VersionsWaitWhilePacksTrip) {
  SimulatedBus bus{{.packs = 20}};
  bus.start();
  const auto versions_known = [&] {
    return std::ranges::count_if(bus.master->snapshot().packs, [](const BusPack& pack) {
      return pack.reading->firmware_version.has_value();
    });
  };
  bus.run_for(2s);
  const auto before = versions_known();
  for (std::size_t pack = 0; pack < 5; ++pack) {
    bus.cabinet.pack(pack).short_circuit();
    bus.run_for(1s);
  }
  EXPECT_EQ(versions_known(), before);
  EXPECT_TRUE(bus.run_until([&](const BusSnapshot&) { return versions_known() == 20; }));
}

TEST(Polling, AnAdapterThatIsGoneForAMomentTakesNoPackOffline) {
  SimulatedBus bus{{.packs = 20}};
  bus.start();
  bus.run_for(4s);
  bus.master->disconnect();
  bus.wire.advance_to(bus.wire.now() + 400ms);
  const auto one_is_offline = [](const BusSnapshot& snapshot) {
    return !std::ranges::all_of(snapshot.packs, &BusPack::answering);
  };
  EXPECT_FALSE(one_is_offline(bus.master->snapshot()));
  bus.master->connect();
  EXPECT_FALSE(bus.run_until(one_is_offline, 4s));
}

TEST(Attention, FindsATripWithinTwoExchangesWhereverTheSweepIs) {
  for (const sim::WireTime latency : {0ms, 16ms}) {
    SimulatedBus bus{{.packs = 20}, {.latency = latency}};
    bus.start();
    for (std::size_t pack = 0; pack < 20; pack += 3) {
      bus.run_for(330ms);
      bus.cabinet.pack(pack).short_circuit();
      bus.wire.advance_to(bus.wire.now() + 10ms);
      bus.master->step();
      bus.master->step();
      EXPECT_TRUE(has_opened(bus.master->snapshot(), pack, Direction::discharge)) << pack;
      EXPECT_TRUE(bus.run_until(
          [&](const BusSnapshot& snapshot) {
            return snapshot.packs[pack].reading->protections.has(Condition::short_circuit);
          },
          200ms))
          << "and that pack is read out of turn";
    }
  }
}

TEST(Attention, SeveralTripsCutFirstAndAreReadAfter) {
  SimulatedBus bus{{.packs = 20}, {.collisions = sim::Collisions::garble}};
  bus.start();
  for (const std::size_t pack : {9U, 14U, 19U}) {
    bus.cabinet.pack(pack).short_circuit();
  }
  ASSERT_TRUE(bus.run_until(
      [](const BusSnapshot& snapshot) { return snapshot.unread_trips.discharge; }, 200ms));
  ASSERT_TRUE(bus.run_until(
      [](const BusSnapshot& snapshot) { return !snapshot.unread_trips.discharge; }, 3s));
  for (const std::size_t pack : {9U, 14U, 19U}) {
    EXPECT_TRUE(has_opened(bus.master->snapshot(), pack, Direction::discharge));
  }
}

TEST(Attention, SeveralTripsOfChargeLeaveDischargeAlone) {
  SimulatedBus bus{{.packs = 20}, {.collisions = sim::Collisions::garble}};
  bus.start();
  for (std::size_t pack = 0; pack < 20; ++pack) {
    bus.cabinet.pack(pack).cells[0].forced_v = 3.8;
  }
  bool charge_was_cut = false;
  EXPECT_FALSE(bus.run_until(
      [&](const BusSnapshot& snapshot) {
        charge_was_cut = charge_was_cut || snapshot.unread_trips.charge;
        return snapshot.unread_trips.discharge;
      },
      5s));
  EXPECT_TRUE(charge_was_cut);
}

TEST(Orders, AHoldReachesEveryPackAtOnceIsRenewedAndLapsesWithoutTheMaster) {
  SimulatedBus bus{{.packs = 3}};
  bus.start();
  const auto charging_packs = [&] {
    int count = 0;
    for (std::size_t pack = 0; pack < 3; ++pack) {
      count += bus.cabinet.pack(pack).status().enabled(Direction::charge) ? 1 : 0;
    }
    return count;
  };
  bus.master->obey({.hold_open = {.charge = true}});
  ASSERT_TRUE(bus.run_until([&](const BusSnapshot&) { return charging_packs() < 3; }));
  EXPECT_EQ(charging_packs(), 0);
  EXPECT_TRUE(bus.cabinet.pack(0).status().enabled(Direction::discharge));

  bus.cabinet.pack(1).power_on();
  bus.run_for(15s);
  EXPECT_EQ(charging_packs(), 0);
  bus.wire.advance_to(bus.wire.now() + 13s);
  EXPECT_EQ(charging_packs(), 3);
}

TEST(Orders, FullIsToldToThePacksThatSharedTheCharge) {
  SimulatedBus bus{{.packs = 2, .soc_pct = 97}};
  bus.cabinet.pack(1).forced_temperature_c = -5;
  bus.run_for(5s);
  bus.master->obey({.full_count = 1});
  bus.run_for(1s);
  EXPECT_EQ(bus.master->snapshot().packs[0].reading->soc, 100_pct);
  EXPECT_LT(bus.master->snapshot().packs[1].reading->soc, 98_pct);
}

TEST(Orders, EveryPacksClockIsSet) {
  SimulatedBus bus{{.packs = 2}};
  bus.start();
  bus.run_for(1s);
  const native::Reply clock = testing::SimulatedLine{bus.wire}.exchange(
      {.address = 2, .read_start = native::reg::clock, .read_count = 2}, 25ms);
  ASSERT_TRUE(clock.answered());
  EXPECT_EQ(clock.registers[0], 0x7000);
  EXPECT_LE(clock.registers[1], 2);
}

TEST(Errands, AreAnsweredRefusedOrDroppedWhenTooOld) {
  SimulatedBus bus{{.packs = 2}};
  bus.start();
  const auto run = [&](std::uint16_t start, Instant expires_at = Instant::max()) -> std::string {
    Errand errand{native::to_text(bus.cabinet.pack(1).hardware.id),
                  {.read_start = start, .read_count = 1},
                  expires_at};
    auto result = errand.result.get_future();
    bus.master->run(std::move(errand));
    bus.run_for(500ms);
    try {
      return std::to_string(result.get().at(0));
    } catch (const std::runtime_error& error) {
      return error.what();
    }
  };
  EXPECT_EQ(run(native::reg::address), "2");
  EXPECT_EQ(run(0xEEEE), "it refuses, with Modbus exception 2");
  EXPECT_EQ(run(native::reg::address, Instant{}), "the bus is busy");
}

}  // namespace
}  // namespace cabinetd
