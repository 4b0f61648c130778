#include <numeric>

#include <gtest/gtest.h>

#include "tests/daemon/buses/native/simulated_bus.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;
using sim::Collisions;
using testing::SimulatedBus;
using Addresses = std::vector<int>;

constexpr std::array all_collisions{Collisions::garble, Collisions::nearer_wins, Collisions::mixed};

Addresses one_to(std::size_t count) {
  Addresses addresses(count);
  std::iota(addresses.begin(), addresses.end(), 1);
  return addresses;
}

Addresses sorted(Addresses addresses) {
  std::ranges::sort(addresses);
  return addresses;
}

TEST(Addressing, AlongTheChainFollowsThePositions) {
  for (const Collisions collisions : all_collisions) {
    SimulatedBus bus{{.packs = 20}, {.collisions = collisions}};
    ASSERT_TRUE(bus.start());
    EXPECT_EQ(bus.addresses(), one_to(20));
  }
}

TEST(Addressing, AChainLineStuckAtBusyHidesNoPack) {
  native::IdSearch search;
  while (!search.ignores_chain()) {
    search.hear(native::Reply::Outcome::silent);
    ASSERT_FALSE(search.finished());
  }
  search.hear(native::Reply::Outcome::answered);
  EXPECT_FALSE(search.finished());
}

TEST(Addressing, BySearchFindsEveryPackBeforeTheFirstSweepEnds) {
  for (const Collisions collisions : all_collisions) {
    for (const sim::Ids ids : {sim::Ids::random, sim::Ids::batch}) {
      SimulatedBus bus{{.packs = 20, .ids = ids, .chain = false}, {.collisions = collisions}};
      ASSERT_TRUE(bus.start());
      EXPECT_EQ(sorted(bus.addresses()), one_to(20));
    }
  }
}

TEST(Addressing, TellsApartIdsWhoseHashesAreEqual) {
  std::map<std::uint32_t, native::UniqueId> seen;
  native::UniqueId id{};
  for (std::uint32_t count = 0; seen.emplace(native::hash_of(id), id).second; ++count) {
    id = {low_word(count * 40503), 0, high_word(count * 2654435761),
          low_word(count),         0, high_word(count)};
    id[1] = 1;
  }
  SimulatedBus bus{{.packs = 2, .chain = false}, {.collisions = Collisions::garble}};
  bus.cabinet.pack(0).hardware.id = id;
  bus.cabinet.pack(1).hardware.id = seen.at(native::hash_of(id));
  bus.cabinet.pack(0).power_on();
  bus.cabinet.pack(1).power_on();
  ASSERT_TRUE(bus.start());
  EXPECT_EQ(sorted(bus.addresses()), one_to(2));
}

TEST(Addressing, WorksThroughASlowAdapterAndThroughNoise) {
  for (const sim::WireSettings& wire :
       {sim::WireSettings{.latency = 16ms}, sim::WireSettings{.noise = 0.002},
        sim::WireSettings{.baud = 9600}}) {
    SimulatedBus bus{{.packs = 20, .chain = false}, wire};
    EXPECT_TRUE(
        bus.run_until([&](const BusSnapshot&) { return sorted(bus.addresses()) == one_to(20); }));
  }
}

TEST(Addressing, LostRepliesNeverLeaveTwoPacksOnOneAddress) {
  for (std::uint64_t seed = 1; seed <= 12; ++seed) {
    SimulatedBus bus{{.packs = 6, .seed = seed, .chain = seed % 2 == 0},
                     {.noise = 0.01, .seed = seed}};
    bus.run_for(8s);
    bus.wire.settings.noise = 0;
    EXPECT_TRUE(bus.run_until([&](const BusSnapshot&) {
      return sorted(bus.addresses()) == one_to(6);
    })) << bus.log_text;
  }
}

TEST(Addressing, ARestartRenumbersNothingWithOrWithoutTheRoster) {
  SimulatedBus bus{{.packs = 8, .chain = false}};
  bus.start();
  const Addresses before = bus.addresses();
  for (const bool roster_is_lost : {false, true}) {
    bus.rosters.entries.resize(roster_is_lost ? 0 : 8);
    bus.restart_master();
    bus.start();
    EXPECT_EQ(bus.addresses(), before);
  }
}

TEST(Addressing, TheRosterRestoresPacksThatHaveLostTheirAddresses) {
  SimulatedBus bus{{.packs = 4, .chain = false}};
  bus.start();
  const Addresses before = bus.addresses();
  for (std::size_t index = 0; index < 4; ++index) {
    bus.cabinet.pack(index).store_address(0);
    bus.cabinet.pack(index).power_on();
  }
  EXPECT_TRUE(bus.settles_at(before));
}

TEST(Addressing, APackThatIsOffAtARestartKeepsItsPlaceAndMovesNoOther) {
  SimulatedBus bus{{.packs = 4}};
  bus.start();
  bus.cabinet.pack(1).power_off();
  bus.restart_master();
  bus.run_for(15s);
  EXPECT_EQ(bus.addresses(), (Addresses{1, 0, 3, 4}));
  EXPECT_EQ(bus.master->snapshot().packs.size(), 4U);
  bus.cabinet.pack(1).power_on();
  EXPECT_TRUE(bus.settles_at(one_to(4)));
}

/// The oldest reading of any pack but `except`, while `time` passes.
Duration oldest_reading_during(SimulatedBus& bus, sim::WireTime time, int except) {
  Duration oldest{};
  bus.run_until(
      [&](const BusSnapshot& snapshot) {
        for (const BusPack& pack : snapshot.packs) {
          if (pack.address != except) {
            oldest = std::max(oldest, pack.answering
                                          ? testing::SimulatedLine{bus.wire}.now() - pack.read_at
                                          : Duration::max());
          }
        }
        return false;
      },
      time);
  return oldest;
}

TEST(Addressing, APackAddedSwappedOrPowerCycledDoesNotStopTheOthersReads) {
  for (const bool chain : {true, false}) {
    SimulatedBus bus{{.packs = 19, .chain = chain}};
    bus.start();
    bus.run_for(2s);
    Addresses expected = bus.addresses();

    bus.cabinet.add();
    expected.push_back(20);
    EXPECT_LT(oldest_reading_during(bus, 12s, 20), 3s);
    EXPECT_EQ(bus.addresses(), expected);

    bus.cabinet.swap(6);
    EXPECT_LT(oldest_reading_during(bus, 15s, expected[6]), 3s);
    EXPECT_EQ(bus.addresses(), expected);

    bus.cabinet.pack(11).power_on();
    EXPECT_LT(oldest_reading_during(bus, 5s, 0), 3s);
    EXPECT_EQ(bus.addresses(), expected);
    EXPECT_EQ(bus.rosters.entries.size(), 20U);
  }
}

TEST(Addressing, ANewcomerOnAnothersAddressIsMovedWhoeverWinsTheWire) {
  for (const Collisions collisions : all_collisions) {
    SimulatedBus bus{{.packs = 3, .chain = false}, {.collisions = collisions}};
    bus.start();
    Addresses expected = bus.addresses();
    sim::Pack& newcomer = bus.cabinet.add();
    newcomer.store_address(2);
    newcomer.power_on();
    expected.push_back(4);
    EXPECT_LT(oldest_reading_during(bus, 5s, 4), 1s);
    EXPECT_EQ(bus.addresses(), expected);
  }
}

TEST(Addressing, AReplacedPackThatComesBackStillRunningIsNotHiddenBehindItsSuccessor) {
  SimulatedBus bus{{.packs = 3, .chain = false}, {.collisions = Collisions::nearer_wins}};
  bus.start();
  bus.cabinet.pack(2).plugged = false;
  bus.cabinet.add();
  ASSERT_TRUE(bus.settles_at({1, 2, 0, 3}));
  bus.cabinet.pack(2).plugged = true;
  EXPECT_TRUE(bus.settles_at({1, 2, 4, 3}));
}

TEST(Addressing, AChainWiredLaterPutsTheAddressesInOrder) {
  SimulatedBus bus{{.packs = 6, .chain = false}, {.collisions = Collisions::garble}};
  bus.start();
  ASSERT_NE(bus.addresses(), one_to(6));
  bus.cabinet.chain_wired = true;
  bus.restart_master();
  EXPECT_TRUE(bus.settles_at(one_to(6)));
}

TEST(Addressing, ATwentyFirstPackIsNamedAndTakenOnWhenThereIsRoom) {
  SimulatedBus bus{{.packs = 21}};
  bus.start();
  const std::string extra = native::to_text(bus.cabinet.pack(20).hardware.id);
  EXPECT_EQ(bus.master->snapshot().unknown_packs, (std::vector<UnknownPack>{{extra}}));
  EXPECT_NE(bus.log_text.find("pack " + extra + " gets no address"), std::string::npos);

  EXPECT_LT(oldest_reading_during(bus, 3s, 0), 3s);
  EXPECT_LT(oldest_reading_during(bus, 20s, 0), 1500ms) << "it must not keep the search going";
  EXPECT_EQ(bus.log_text.find("has gone"), std::string::npos);

  bus.cabinet.pack(4).plugged = false;
  bus.run_for(12s);
  EXPECT_EQ(bus.addresses()[20], 0) << "a short silence is no vacancy";
  bus.master->forget(native::to_text(bus.cabinet.pack(4).hardware.id));
  EXPECT_TRUE(bus.run_until([&](const BusSnapshot& snapshot) {
    return snapshot.unknown_packs.empty() && bus.addresses()[20] != 0;
  }));
}

TEST(Addressing, ADipAddressOverridesTheChainAndTheRoster) {
  SimulatedBus bus{{.packs = 3}};
  bus.start();
  bus.cabinet.pack(2).hardware.dip = 1;
  EXPECT_TRUE(bus.settles_at({3, 2, 1})) << bus.log_text;
}

TEST(Addressing, TwoPacksOnOneDipAddressAreReportedUntilOneIsChanged) {
  for (const Collisions collisions : all_collisions) {
    SimulatedBus bus{{.packs = 3, .dip = true}, {.collisions = collisions}};
    bus.cabinet.pack(2).hardware.dip = 2;
    bus.start();
    bus.run_for(12s);
    EXPECT_EQ(bus.addresses(), (Addresses{1, 2, 0}));
    EXPECT_EQ(bus.cabinet.pack(2).address(), 0) << "parked, so that it garbles nothing";
    ASSERT_EQ(bus.master->snapshot().unknown_packs.size(), 1U);
    EXPECT_EQ(bus.master->snapshot().unknown_packs[0].cause, Condition::address_conflict);
    bus.cabinet.pack(2).hardware.dip = 7;
    EXPECT_TRUE(bus.settles_at({1, 2, 7}));
    EXPECT_TRUE(bus.master->snapshot().unknown_packs.empty());
  }
}

TEST(Addressing, ListedAddressesAreHandedOutAndAnUnusedOneIsAMissingPack) {
  SimulatedBus bus{{.packs = 2}};
  bus.restart_master({11, 12, 40});
  bus.start();
  EXPECT_EQ(bus.addresses(), (Addresses{11, 12}));
  const BusPack last = bus.master->snapshot().packs.back();
  EXPECT_EQ(last.address, 40);
  EXPECT_FALSE(last.answering);
}

TEST(Addressing, ALineOfPureNoiseStillEndsTheFirstSweepAndEnrolsNothing) {
  SimulatedBus bus{{.packs = 2}, {.noise = 0.5}};
  ASSERT_TRUE(bus.start());
  bus.run_for(10s);
  EXPECT_TRUE(bus.master->snapshot().packs.empty());
  bus.wire.settings.noise = 0;
  EXPECT_TRUE(bus.settles_at({1, 2}));
}

}  // namespace
}  // namespace cabinetd
