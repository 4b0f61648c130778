
#include <gtest/gtest.h>

#include "daemon/buses/stock/pack_roster.hpp"
#include "daemon/buses/stock/stock_poller.hpp"
#include "daemon/log/log.hpp"
#include "protocols/framing/ascii_frame.hpp"
#include "tests/daemon/buses/stock/simulated_line.hpp"
#include "tests/support/text.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;
using testing::SimulatedLine;

struct Bus {
  SimulatedLine* line;
  std::unique_ptr<PackPoller> poller;

  /// Returns how long it took.
  Duration run_until(const std::function<bool()>& done, Duration at_most = 2min) const {
    const Instant start = line->now();
    while (!done() && line->now() - start < at_most) {
      poller->step();
    }
    return line->now() - start;
  }
  void run(Duration time) const {
    run_until([] { return false; }, time);
  }
  Duration first_sweep() const {
    return run_until([this] { return poller->snapshot().first_sweep_done; });
  }
  [[nodiscard]] BusPack pack(std::size_t index) const { return poller->snapshot().packs.at(index); }
  [[nodiscard]] long answering() const {
    return std::ranges::count(poller->snapshot().packs, true, &BusPack::answering);
  }
  [[nodiscard]] int readings_in(Duration time) const {
    int count = 0;
    Instant last = pack(0).read_at;
    run_until(
        [&] {
          count += std::exchange(last, pack(0).read_at) != pack(0).read_at ? 1 : 0;
          return false;
        },
        time);
    return count;
  }
};

class StockPollerTest : public ::testing::Test {
 protected:
  /// With no addresses, they are searched for.
  Bus bus(std::string_view protocol, std::string_view variant, std::size_t packs,
          std::vector<int> addresses = {}) {
    return bus(protocol, variant, std::make_unique<SimulatedLine>(protocol, variant, packs),
               std::move(addresses));
  }

  Bus bus(std::string_view protocol, std::string_view variant, std::unique_ptr<SimulatedLine> line,
          std::vector<int> addresses) {
    const BusConfig config{.protocol = std::string{protocol},
                           .variant = std::string{variant},
                           .baud = line->dialect.baud,
                           .addresses = std::move(addresses)};
    Bus made{line.get()};
    made.poller = make_stock_poller(config, ++buses_, std::move(line), claims_);
    made.poller->connect();
    return made;
  }

  [[nodiscard]] long lines_with(std::string_view text) const {
    return std::ranges::count_if(
        lines_, [text](const std::string& line) { return line.find(text) != std::string::npos; });
  }

 private:
  SerialClaims claims_;
  int buses_ = 0;
  std::vector<std::string> lines_;
  log::Redirect redirect_{[this](log::Level, const std::string& line) { lines_.push_back(line); }};
};

TEST_F(StockPollerTest, FindsEveryVariantsPacksThroughAnEchoAndKeepsThemFresh) {
  for (const auto& which : testing::polled_variants()) {
    SCOPED_TRACE(which.name());
    const long count = which.family->name == "jbd" && which.variant->name != "up" ? 1 : 3;
    const Bus packs = bus(which.family->name, which.variant->name, static_cast<std::size_t>(count));
    packs.line->on_the_way = [&](const Bytes& request) { return packs.line->waiting = request; };
    EXPECT_LT(packs.first_sweep(), 10s);
    ASSERT_EQ(packs.answering(), count);
    const std::string id = packs.pack(0).id;
    const auto is_unwell = [&] {
      const BusSnapshot snapshot = packs.poller->snapshot();
      return !snapshot.warnings.empty() ||
             std::ranges::any_of(snapshot.packs, [&](const auto& pack) {
               return packs.line->now() - pack.read_at > snapshot.reading_lifetime ||
                      !pack.answering;
             });
    };
    EXPECT_GE(packs.run_until(is_unwell, 20s), 20s);
    EXPECT_EQ(packs.pack(0).id, id);
    EXPECT_EQ(packs.pack(0).reading->current, -12.3_A);
    EXPECT_EQ(packs.pack(0).reading->full, 280_Ah);
  }
  EXPECT_EQ(lines_with(""), 0);
}

TEST_F(StockPollerTest, DatesAReadingFromWhenItsCurrentWasAskedFor) {
  const Bus packs = bus("daly", "a5", 1, {1});
  packs.first_sweep();
  EXPECT_EQ(packs.pack(0).read_at, packs.line->sent.front().at);
}

TEST_F(StockPollerTest, SilentAddressesAppearAsPacksAndHardlySlowTheOthers) {
  const Bus alone = bus("seplos-v2", "ascii", 3, {1, 2, 3});
  const Bus among_silent = bus("seplos-v2", "ascii", 3, {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12});
  alone.first_sweep();
  EXPECT_LT(among_silent.first_sweep(), 2s);
  EXPECT_EQ(among_silent.pack(11).id, "bus2-address12");
  EXPECT_EQ(among_silent.pack(11).reading, nullptr);
  EXPECT_EQ(among_silent.answering(), 3);
  EXPECT_GT(among_silent.readings_in(60s), 0.92 * alone.readings_in(60s));
}

TEST_F(StockPollerTest, LosesPacksWithoutTheOthersGoingStaleAndFindsThemAgain) {
  const Bus packs = bus("seplos-v2", "ascii", 15);
  packs.first_sweep();
  packs.run(10s);
  std::fill(packs.line->packs.begin() + 1, packs.line->packs.end(), std::nullopt);
  packs.run_until([&] {
    EXPECT_LT(packs.line->now() - packs.pack(0).read_at, packs.poller->snapshot().reading_lifetime);
    return packs.answering() == 1;
  });
  ASSERT_EQ(packs.answering(), 1);
  packs.run(10s);
  EXPECT_EQ(packs.poller->snapshot().reading_lifetime, 5s);

  for (auto& pack : packs.line->packs) {
    pack = testing::sample_stock_pack();
  }
  EXPECT_LT(packs.run_until([&] { return packs.answering() == 15; }), 25s);
}

TEST_F(StockPollerTest, RidesOutTwoFailuresAndPublishesNoHalfReading) {
  const Bus packs = bus("seplos-v2", "ascii", 1, {1});
  packs.first_sweep();
  const BusPack before = packs.pack(0);
  int dropped = 0;
  packs.line->on_the_way = [&](const Bytes& request) {
    const bool asks_status = decode_ascii_frame(request)->code == 0x44;
    dropped += asks_status ? 1 : 0;
    return asks_status ? Bytes{} : request;
  };
  packs.run_until([&] { return packs.answering() == 0; });
  EXPECT_EQ(dropped, 3);
  EXPECT_EQ(packs.pack(0).reading, before.reading);
  packs.run(10s);
  EXPECT_EQ(lines_with("does not answer command 44"), 1);
}

TEST_F(StockPollerTest, RepeatsTheFirstRequestOfASleepingBoard) {
  const Bus packs = bus("jbd", "plain", 1);
  packs.line->on_the_way = [&](const Bytes& request) {
    return packs.line->sent.size() == 1 ? Bytes{} : request;
  };
  packs.first_sweep();
  EXPECT_EQ(packs.answering(), 1);
}

TEST_F(StockPollerTest, LearnsTheStartByteThatATianpowerWants) {
  const Bus packs = bus("tianpower", "binary", 2, {1, 2});
  packs.line->on_the_way = [](const Bytes& request) {
    const auto& protocol = *stock_family("tianpower").variants[0].protocol;
    return request[0] == 0x7C ? protocol.request(request[1], request[2], 0) : Bytes{};
  };
  packs.run(10s);
  EXPECT_EQ(packs.answering(), 2);
  EXPECT_EQ(std::ranges::count(packs.line->sent, 0x7E, [](auto& sent) { return sent.bytes[0]; }),
            1);
}

TEST_F(StockPollerTest, CountsOnePackWhereABoardAnswersOnEveryAddress) {
  const Bus packs = bus("jbd", "addressed", 16);
  packs.run(30s);
  EXPECT_EQ(packs.poller->snapshot().packs.size(), 1U);
}

TEST_F(StockPollerTest, FollowsSettingsAndDropsThoseThatItCanNoLongerRead) {
  const Bus packs = bus("jk", "55aa", 1, {1});
  packs.first_sweep();
  const auto limit = [&] { return packs.pack(0).reading->max_current.charge; };
  EXPECT_EQ(limit(), 70_A);
  packs.line->packs[0]->max_current.charge = 30_A;
  EXPECT_LT(packs.run_until([&] { return limit() == 30_A; }, 5min), 130s);

  packs.line->on_the_way = [](const Bytes& request) {
    return request[3] == 0x1E ? Bytes{} : request;
  };
  const Duration kept = packs.run_until([&] { return !limit(); }, 11min);
  EXPECT_GT(kept, 9min);
  EXPECT_LT(kept, 11min);
  EXPECT_EQ(packs.answering(), 1);
}

TEST_F(StockPollerTest, DoesWithoutCommandsThatPacksNeverAnswer) {
  const Bus packs = bus("pylontech", "v20", 8, {2, 3, 4, 5, 6, 7, 8, 9});
  packs.line->on_the_way = [](const Bytes& request) {
    return decode_ascii_frame(request)->code >= 0x92 ? Bytes{} : request;
  };
  EXPECT_LT(packs.first_sweep(), 1500ms);
  EXPECT_EQ(packs.answering(), 8);
  EXPECT_FALSE(packs.pack(7).reading->max_current.charge);

  packs.line->on_the_way = [](const Bytes& request) { return request; };
  packs.run(20s);
  EXPECT_EQ(packs.pack(7).reading->max_current.charge, 70_A);
}

TEST_F(StockPollerTest, GivesUniqueIdsAcrossBuses) {
  const Bus first = bus("pace", "v25", 3);
  const Bus second = bus("jk", "55aa", 1);
  first.line->packs[1]->serial_number = "PACK1001";
  first.line->packs[2]->serial_number = "00000000";
  first.first_sweep();
  second.first_sweep();
  EXPECT_EQ(first.pack(0).id, "PACK1001");
  EXPECT_EQ(first.pack(1).id, "PACK1001-bus1-address3");
  EXPECT_EQ(first.pack(2).id, "bus1-address4");
  EXPECT_EQ(second.pack(0).id, "PACK1001-bus2-address1");

  first.poller->disconnect();
  EXPECT_EQ(first.answering(), 3) << "it may be a glitch of the adapter";
  for (const Instant end = first.line->now() + 2s; first.line->now() < end;) {
    first.line->read(100ms);
  }
  first.poller->disconnect();
  EXPECT_EQ(first.answering(), 0);
  second.poller->disconnect();
  second.poller->connect();
  second.run(3s);
  EXPECT_EQ(second.answering(), 1);
  EXPECT_EQ(first.pack(0).id, "PACK1001");
}

TEST_F(StockPollerTest, AMovedPackKeepsItsIdAndItsOldPlaceCanBeForgotten) {
  const Bus packs = bus("pace", "v25", 2, {2, 3});
  packs.line->packs[1].reset();
  packs.first_sweep();
  const auto moved = std::exchange(packs.line->packs[0], std::nullopt);
  packs.run(10s);
  packs.line->packs[1] = moved;
  packs.run(10s);
  EXPECT_EQ(packs.pack(1).id, "PACK1001");
  packs.poller->forget(packs.pack(0).id);
  packs.run(20s);
  ASSERT_EQ(packs.poller->snapshot().packs.size(), 1U);
  EXPECT_EQ(packs.pack(0).address, 3);
}

TEST_F(StockPollerTest, ReportsAMasterPackWithItsCureUntilItStops) {
  const Bus packs = bus("seplos-v2", "ascii", 2, {1, 2});
  const auto reported = [&] {
    return packs.poller->snapshot().warnings.has(Condition::foreign_bus_master);
  };
  for (int poll = 0; poll < 3; ++poll) {
    packs.line->waiting = testing::bytes_of("~200B465A0000FD8C\r");
    packs.run(1s);
    EXPECT_TRUE(reported());
  }
  EXPECT_EQ(lines_with("DIP 5-8 off"), 1);
  EXPECT_LT(packs.run_until([&] { return !reported(); }), 31s);
}

TEST_F(StockPollerTest, NamesALookAlikeOnceAndShowsItAsUnknown) {
  const Bus packs =
      bus("seplos-v2", "ascii", std::make_unique<SimulatedLine>("pylontech", "", 1), {});
  packs.run(30s);
  EXPECT_TRUE(packs.poller->snapshot().packs.empty());
  EXPECT_EQ(packs.poller->snapshot().unknown_packs.size(), 1U);
  EXPECT_EQ(lines_with("protocol pylontech"), 1);
}

TEST_F(StockPollerTest, KeepsSteppingThroughEndlessNoise) {
  auto babbling = std::make_unique<SimulatedLine>("seplos-v3", "listen", 16);
  babbling->dialect.master_requests = [](int) { return std::vector(1, Bytes(20000, '~')); };
  const Bus noisy = bus("pace", "v25", std::move(babbling), {2});
  EXPECT_LT(noisy.first_sweep(), 3s);
  EXPECT_EQ(noisy.answering(), 0);
}

TEST_F(StockPollerTest, DropsAbsentProbesAndALastingContradictionsCurrent) {
  SerialClaims claims;
  PackRoster roster{1, {}, claims};
  Draft draft{.reading = testing::sample_stock_pack(), .flow = Direction::charge};
  draft.reading.temperatures[1].value = -50_degC;
  roster.publish(1, draft, Instant{0s});
  EXPECT_EQ(roster.packs()[0].reading->temperatures.size(), 5U);
  EXPECT_EQ(roster.packs()[0].reading->current, -12.3_A);
  roster.publish(1, draft, Instant{11s});
  EXPECT_FALSE(roster.packs()[0].reading->current);
  EXPECT_EQ(roster.packs()[0].reading->warnings, ConditionSet{Condition::implausible_reading});
  draft.flow = Direction::discharge;
  roster.publish(1, draft, Instant{12s});
  EXPECT_EQ(roster.packs()[0].reading->current, -12.3_A);
}

TEST_F(StockPollerTest, ListensToAMasterPackWithoutEverSending) {
  const Bus packs = bus("seplos-v3", "listen", 4);
  EXPECT_LT(packs.first_sweep(), 3s);
  EXPECT_EQ(packs.answering(), 4);
  EXPECT_EQ(packs.pack(3).reading->cells.size(), 16U);
  EXPECT_EQ(packs.pack(3).reading->max_current.charge, 70_A);
  packs.line->packs[3].reset();
  EXPECT_LT(packs.run_until([&] { return packs.answering() == 3; }), 12s);
  EXPECT_TRUE(packs.line->sent.empty());
}

}  // namespace
}  // namespace cabinetd
