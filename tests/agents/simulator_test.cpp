#include <set>

#include <gtest/gtest.h>

#include "agents/boards/boards.hpp"
#include "agents/sim/console.hpp"
#include "agents/sim/wire.hpp"
#include "protocols/framing/modbus_rtu.hpp"
#include "tests/support/text.hpp"

namespace cabinetd::sim {
namespace {

using namespace std::chrono_literals;

Bytes frame(std::string_view hex) { return modbus::with_crc(testing::from_hex(hex)); }

/// Two packs of 10 and 30 mΩ in all.
Cabinet unequal_pair() {
  Cabinet cabinet{{.packs = 2, .variation = 0}};
  cabinet.pack(0).cable_ohm = 0.002;
  cabinet.pack(1).cable_ohm = 0.022;
  return cabinet;
}

TEST(Sharing, FollowsOhmsLaw) {
  Cabinet cabinet = unequal_pair();
  const double rest_v = cabinet.voltage_v();
  EXPECT_NEAR(cabinet.voltage_at(-80), rest_v - 0.6, 1e-4);
  EXPECT_NEAR(cabinet.current_at(rest_v + 0.3), 40, 0.01);
  cabinet.impose_current(-80);
  cabinet.advance(10ms);
  EXPECT_NEAR(cabinet.pack(0).current_a(), -60, 0.01);
  EXPECT_NEAR(cabinet.pack(1).current_a(), -20, 0.01);
  EXPECT_NEAR(cabinet.voltage_v(), rest_v - 0.6, 1e-4);
}

TEST(Sharing, ConservesChargeAndLeavesCurrentCirculating) {
  Cabinet cabinet = unequal_pair();
  cabinet.impose_current(-60);
  cabinet.advance(1h);
  cabinet.impose_current(0);
  cabinet.advance(10min);
  EXPECT_NEAR(cabinet.pack(0).soc_pct() + cabinet.pack(1).soc_pct(), 60, 0.01);
  EXPECT_GT(cabinet.pack(0).current_a(), 1);
  EXPECT_NEAR(cabinet.current_a(), 0, 1e-3);
}

TEST(Sharing, AnOpenMosfetBlocksOnlyItsOwnDirection) {
  Cabinet cabinet = unequal_pair();
  cabinet.pack(0).cells[0].forced_v = 3.9;
  cabinet.impose_current(40);
  cabinet.advance(2s);
  EXPECT_EQ(cabinet.pack(0).current_a(), 0);
  EXPECT_NEAR(cabinet.pack(1).current_a(), 40, 0.01);
  cabinet.impose_current(-40);
  cabinet.advance(1s);
  EXPECT_NEAR(cabinet.pack(0).current_a(), -30, 1);
}

TEST(Sharing, WithNoPathNothingFlows) {
  Cabinet cabinet{{}};
  cabinet.pack(0).power_off();
  EXPECT_EQ(cabinet.voltage_at(-1), 0);
  EXPECT_EQ(cabinet.voltage_at(1), cabinet.charger_v);
  cabinet.impose_current(50);
  cabinet.advance(1s);
  EXPECT_EQ(cabinet.current_a(), 0);
  cabinet.pack(0).power_on();
  cabinet.advance(1s);
  EXPECT_NEAR(cabinet.current_a(), 50, 0.01);
}

TEST(Sharing, OnlyFactorySettingsLimitTheCharge) {
  for (const bool factory : {false, true}) {
    Cabinet cabinet{{.packs = 20, .factory_settings = factory}};
    cabinet.impose_current(400);
    cabinet.advance(10s);
    EXPECT_NEAR(cabinet.current_a(), factory ? 200 : 400, 0.01);
  }
}

TEST(Cabinet, EveryBoardStartsCalmAtTheSocAskedFor) {
  for (const firmware::Profile* board : firmware::all_boards()) {
    for (const double soc_pct : {8, 21, 50, 77, 95, 100}) {
      SCOPED_TRACE(std::string{board->name} + " at " + std::to_string(soc_pct));
      Cabinet cabinet{{.board = std::string{board->name}, .packs = 2, .soc_pct = soc_pct}};
      const firmware::Status& status = cabinet.pack(1).status();
      EXPECT_NEAR(status.gauge.soc.in(1_pct), soc_pct, 0.02);
      EXPECT_EQ(status.gauge.full.nearest(100_mAh), board->defaults.capacity / 100_mAh);
      cabinet.advance(20min, 5s);
      EXPECT_NEAR(status.gauge.soc.in(1_pct), soc_pct, 1);
      EXPECT_EQ(status.verdict.warnings - ConditionSet{Condition::low_soc}, ConditionSet{});
      EXPECT_EQ(status.outputs.mosfet_closed, (PerDirection{true, true}));
    }
  }
}

TEST(Cabinet, EveryBoardFollowsTheTrueSocThroughACycleWithNoTrip) {
  for (const firmware::Profile* board : firmware::all_boards()) {
    Cabinet cabinet{{.board = std::string{board->name}, .packs = 3, .soc_pct = 90}};
    const Pack& pack = cabinet.pack(0);
    for (const double rate_c : {-0.1, 0.1}) {
      cabinet.impose_current(3 * rate_c * board->defaults.capacity.in(1_Ah));
      for (int half_hours = 0; half_hours < 16; ++half_hours) {
        cabinet.advance(30min, 5s);
        ASSERT_NEAR(pack.status().gauge.soc.in(1_pct), pack.soc_pct(), 3) << board->name;
        ASSERT_EQ(pack.status().verdict.protections, ConditionSet{}) << board->name;
      }
    }
  }
}

TEST(Cabinet, ASeedGivesTheSamePacksAndABatchDiffersInFewBits) {
  const Cabinet cabinet{{.packs = 40, .seed = 7, .ids = Ids::batch}};
  const native::UniqueId first = cabinet.pack(0).hardware.id;
  EXPECT_EQ((Cabinet{{.seed = 7, .ids = Ids::batch}}.pack(0).hardware.id), first);
  EXPECT_NE((Cabinet{{.seed = 8, .ids = Ids::batch}}.pack(0).hardware.id), first);
  std::set<native::UniqueId> ids;
  for (std::size_t index = 0; index < cabinet.size(); ++index) {
    const native::UniqueId id = cabinet.pack(index).hardware.id;
    ids.insert(id);
    EXPECT_TRUE(std::equal(id.begin() + 2, id.end(), first.begin() + 2));
  }
  EXPECT_EQ(ids.size(), 40U);
}

TEST(Cabinet, PacksAreAddedSwappedAndRemoved) {
  Cabinet cabinet{{.packs = 2, .dip = true}};
  const native::UniqueId old = cabinet.pack(0).hardware.id;
  EXPECT_NE(cabinet.swap(0).hardware.id, old);
  EXPECT_EQ(cabinet.pack(0).address(), 1);
  EXPECT_EQ(cabinet.add().address(), 0);
  cabinet.remove(0);
  EXPECT_EQ(cabinet.pack(0).address(), 2);
  cabinet.impose_current(-40);
  cabinet.advance(1s);
  EXPECT_NEAR(cabinet.pack(1).current_a(), -20, 3);
}

TEST(Wire, PacesBytesAndRepliesWithinTwoMillisecondsOfTheGap) {
  Cabinet cabinet{{.dip = true}};
  Wire wire{cabinet, {.baud = 9600, .latency = 16ms}};
  for (int round = 0; round < 50; ++round) {
    const WireTime start = wire.now();
    wire.send(frame("01 03 0000 0001"));
    wire.advance_to(start + 29ms);
    EXPECT_TRUE(wire.receive().empty());
    wire.advance_to(start + 50ms);
    const std::vector<TimedByte> reply = wire.receive();
    ASSERT_EQ(reply.size(), 7U);
    // Eight bytes out, the gap, one byte back, and the adapter.
    const WireTime soonest = start + 8333us + 4010us + 1041us + 16ms;
    EXPECT_TRUE(reply[0].at >= soonest && reply[0].at <= soonest + 2ms);
    EXPECT_EQ(reply[6].at - reply[0].at, 6250us);
  }
}

TEST(Wire, EndsAFrameOnlyAtAGap) {
  Cabinet cabinet{{.dip = true}};
  Wire wire{cabinet};
  const Bytes request = frame("01 03 0000 0001");
  for (const WireTime pause : {3500us, 4500us}) {  // Four bytes take 2083 µs, and the gap 2005.
    wire.send(ByteView{request}.first(4));
    wire.advance_to(wire.now() + pause);
    EXPECT_EQ(wire.exchange(ByteView{request}.last(4)).empty(), pause > 4ms);
  }
}

TEST(Wire, AMasterThatTalksOverAReplyLosesBoth) {
  Cabinet cabinet{{.dip = true}};
  Wire wire{cabinet};
  wire.send(frame("01 03 0000 0020"));
  wire.advance_to(12ms);
  wire.send(frame("01 06 0400 0003"));
  wire.advance_to(100ms);
  EXPECT_LT(wire.receive().size(), 69U - 7);
  EXPECT_TRUE(cabinet.pack(0).status().enabled(Direction::charge));
}

TEST(Wire, CollisionsAreGarbageOrTheNearerPacksReply) {
  const auto clean_replies = [](Collisions collisions) {
    Cabinet cabinet{{.packs = 3}};
    Wire wire{cabinet, {.collisions = collisions}};
    int clean = 0;
    for (int round = 0; round < 100; ++round) {
      const Bytes reply = wire.exchange(frame("F7 03 0101 0001"));
      EXPECT_GE(reply.size(), 7U);
      if (modbus::ends_in_good_crc(reply)) {
        EXPECT_EQ(big_endian_u16(reply, 3), cabinet.pack(0).hardware.id[0]);
        ++clean;
      }
    }
    return clean;
  };
  EXPECT_EQ(clean_replies(Collisions::garble), 0);
  EXPECT_EQ(clean_replies(Collisions::nearer_wins), 100);
  EXPECT_NEAR(clean_replies(Collisions::mixed), 50, 20);
}

TEST(Wire, OnlyTheFirstUnclaimedPackOfAWiredChainAnswersASearch) {
  const Bytes search = frame("F7 17 0100 0009 0200 0003 06 0000000A 0000");
  Cabinet cabinet{{.packs = 3}};
  Wire wire{cabinet, {.collisions = Collisions::garble}};
  for (std::uint8_t address = 1; address <= 3; ++address) {
    const Bytes reply = wire.exchange(search);
    ASSERT_TRUE(modbus::ends_in_good_crc(reply));
    wire.exchange(frame("F7 17 0000 0004 0210 0009 12 0000000A" +
                        testing::to_hex(ByteView{reply}.subspan(5, 12)) + "000" +
                        std::to_string(address)));
    EXPECT_EQ(cabinet.pack(address - 1U).address(), address);
  }
  EXPECT_TRUE(wire.exchange(search).empty());

  Cabinet unchained{{.packs = 3, .chain = false}};
  EXPECT_FALSE(modbus::ends_in_good_crc(Wire{unchained, wire.settings}.exchange(search)));
}

TEST(Wire, EchoesUnplugsAndAddsNoise) {
  const Bytes request = frame("01 03 0000 0001");
  Cabinet cabinet{{.dip = true}};
  Wire wire{cabinet, {.echo = true}};
  wire.send(request);
  wire.advance_to(50ms);
  EXPECT_EQ(wire.receive().size(), 8U + 7);
  EXPECT_EQ(wire.exchange(request), frame("01 03 02 0001"));

  wire.settings.noise = 0.05;
  int good = 0;
  for (int round = 0; round < 200; ++round) {
    good += modbus::ends_in_good_crc(wire.exchange(request)) ? 1 : 0;
  }
  EXPECT_NEAR(good, 93, 25);  // 15 bytes must each come through.

  wire.settings.noise = 0;
  cabinet.pack(0).plugged = false;
  EXPECT_TRUE(wire.exchange(request).empty());
}

TEST(Wire, ATripShowsWithinFiveMillisecondsOfItsDelay) {
  Cabinet cabinet{{.dip = true}};
  Wire wire{cabinet};
  const auto calls = [&] { return !cabinet.pack(0).answer(frame("F6 03 0300 0001")).empty(); };
  wire.advance_to(3ms);
  wire.catch_up();
  cabinet.pack(0).cells[3].forced_v = 2.4;
  wire.advance_to(1002ms);
  EXPECT_FALSE(calls());
  wire.advance_to(1008ms);
  EXPECT_TRUE(calls());
}

TEST(Wire, SpeedAgesTheCabinetFaster) {
  Cabinet cabinet{{.variation = 0}};
  Wire wire{cabinet, {.speed = 360}};
  cabinet.impose_current(-10);
  wire.advance_to(10s);
  EXPECT_NEAR(cabinet.pack(0).soc_pct(), 50, 0.01);
}

TEST(Console, ObeysItsLines) {
  Cabinet cabinet{{.packs = 3}};
  for (const char* line : {"current -30.5", "cell 2 16 2.4", "temperature 3 70", " dip 1 7\r",
                           "address 2 9", "soc 1 55", "unplug 3", "add", "power 4 off", ""}) {
    EXPECT_EQ(obey(cabinet, line), "");
  }
  cabinet.advance(3s);
  EXPECT_NEAR(cabinet.pack(0).current_a(), -30.5, 0.01);
  EXPECT_EQ(cabinet.pack(0).address(), 7);
  EXPECT_EQ(cabinet.pack(1).address(), 9);
  EXPECT_NEAR(cabinet.pack(0).status().gauge.soc.in(1_pct), 55, 0.1);
  EXPECT_FALSE(cabinet.pack(2).plugged || cabinet.pack(3).powered());
  for (const char* line : {"cell 2 16 free", "temperature 3 free", "power 4 on", "short 1"}) {
    obey(cabinet, line);
  }
  cabinet.advance(3s);
  for (std::size_t index = 0; index < 4; ++index) {
    EXPECT_EQ(cabinet.pack(index).status().enabled(Direction::discharge), index != 0);
  }
  obey(cabinet, "load off");
  cabinet.advance(1s);
  EXPECT_TRUE(cabinet.pack(0).status().enabled(Direction::discharge));
}

TEST(Console, ABadLineChangesNothing) {
  Cabinet cabinet{{.packs = 2, .variation = 0}};
  cabinet.advance(1s);
  const std::string before = obey(cabinet, "report");
  for (const char* line : {"curent 5", "current", "current 5 6", "current nan", "current 1e999",
                           "current 5A", "cell 3 1 2", "cell 1 17 2", "cell 1 0 2", "cell 1 1 -1",
                           "short 1.5", "swap 0", "power 1 maybe", "dip 1 246", "soc 1 101"}) {
    EXPECT_THROW(obey(cabinet, line), std::invalid_argument) << line;
  }
  cabinet.advance(3s);
  EXPECT_EQ(obey(cabinet, "report"), before);
}

}  // namespace
}  // namespace cabinetd::sim
