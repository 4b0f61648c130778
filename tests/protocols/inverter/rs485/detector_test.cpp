#include <set>

#include <gtest/gtest.h>

#include "protocols/inverter/rs485/rs485_detector.hpp"
#include "tests/protocols/inverter/rs485/asking.hpp"

namespace cabinetd::testing {
namespace {

using namespace std::chrono_literals;
using Cycle = std::vector<Bytes>;
using Names = std::set<std::string_view>;

struct Rs485Detection : ::testing::Test {
  const Bytes handshake = from_hex("01 10 00 13 00 01 02 00 00 A4 F3");
  const Bytes fits_all = from_hex("01 03 00 01 00 03 54 0B");
  const Bytes eg4 = from_hex("01 03 00 13 00 11 74 03");
  const Bytes givenergy = from_hex("01 03 00 00 00 1A C4 01");
  const Bytes luxpower = rtu("01 03 00 00 10 00");
  const Bytes growatt_read = read_request(0x14, 15);
  const Cycle voltronic{read_request(0x25, 17), read_request(0x10, 21), read_request(0x70, 5)};
  const Cycle epever{read_request(0x3100, 40, 4, 4), read_request(0x9000, 21, 3, 4),
                     read_request(0x3100, 41, 4, 3), rtu("04 10 90 14 00 01 02 00 0A")};
};

/// A detector on a line where an inverter sends each request in two pieces.
struct Line {
  Instant now;
  Rs485Detector detector{now};
  int inverter_baud = 9600;

  /// The protocols that answered.
  Names run(const Cycle& cycle, Duration length, Duration pause = 500ms) {
    Names answered;
    for (std::size_t sent = 0; sent < static_cast<std::size_t>(length / pause); ++sent) {
      const bool understood = detector.baud() == inverter_baud;
      detector.hear_noise(now);
      if (understood && detector.baud() == inverter_baud) {
        if (const Rs485Protocol* protocol =
                detector.hear_request(cycle[sent % cycle.size()], now)) {
          answered.insert(protocol->name);
        }
      }
      wait(pause);
    }
    return answered;
  }
  void wait(Duration length) {
    for (const Instant end = now + length; now < end; now += 100ms) {
      detector.tick(now);
    }
  }
  [[nodiscard]] std::string_view verdict() const {
    return detector.verdict() ? detector.verdict()->protocol->name : "undecided";
  }
};

Line remembering(std::string_view protocol, int baud = 9600, Cycle requests = {}) {
  return {.detector = Rs485Detector{
              {}, Rs485Verdict{find_rs485_protocol(protocol), baud, std::move(requests)}}};
}

TEST_F(Rs485Detection, TellsEachInverterWhereverItsCycleBegins) {
  const std::vector<std::pair<std::string_view, Cycle>> inverters{
      {"pylon-rs485", {pylon_request(0x63), pylon_request(0x61), pylon_request(0x62)}},
      {"pylon-rs485", {pylon_request(0x4F), pylon_request(0x42), pylon_request(0x92)}},
      {"pylon-rs485", {fits_all, fits_all, fits_all, fits_all, pylon_request(0x60, 0x12)}},
      {"pylon-rs485", {read_request(0x13, 9), pylon_request(0x61), pylon_request(0x61, 0x12)}},
      {"pylon-rs485", {growatt_read, growatt_read, read_request(0, 40), pylon_request(0x61)}},
      {"growatt-rs485", {handshake, eg4}},
      {"growatt-rs485", {growatt_read}},
      {"growatt-rs485", {read_request(0x01, 15), read_request(0x10, 27)}},
      {"growatt-rs485", {read_request(0x70, 17), fits_all}},
      {"pace-rs485", {read_request(0, 40)}},
      {"pace-rs485", {read_request(150, 30), read_request(15, 16)}},
      {"voltronic-rs485", voltronic},
      {"voltronic-rs485",
       {read_request(0x33, 1), read_request(0x70, 1), read_request(0x33, 1, 3, 2)}},
      {"epever-rs485", epever},
      {"epever-rs485", {read_request(0x9000, 21)}},
  };
  for (auto [name, cycle] : inverters) {
    for (std::size_t turn = 0; turn < cycle.size(); ++turn) {
      std::ranges::rotate(cycle, cycle.begin() + 1);
      SCOPED_TRACE(to_hex(cycle.front()));
      Line line;
      EXPECT_EQ(line.run(cycle, 8s), Names{name});
      const std::optional<Rs485Verdict> first = line.detector.verdict();
      EXPECT_EQ(line.run(cycle, 400s), Names{name});
      EXPECT_TRUE(first && !first->requests.empty() && first == line.detector.verdict());
    }
  }
}

TEST_F(Rs485Detection, NeverAnswersStrangersOrDoubtfulRequests) {
  const std::vector<Cycle> cycles{
      {fits_all},
      {eg4},
      {eg4, read_request(0, 39)},
      {givenergy},
      {luxpower},
      {read_request(0x20, 12)},
      {read_request(0x13, 9)},
      {read_request(0x01, 35)},
      {read_request(0x70, 1)},
      {read_request(0, 40), read_request(0, 10, 4)},
      {read_request(0, 40), read_request(0x70, 5)},
      {read_request(0, 40, 3, 2), read_request(0x3100, 41, 4, 3), pylon_request(0x42, 3)},
      {encode({.version = 0x25, .address = 2, .code = 0x42})},
      {encode({.address = 2, .device_type = 0x4A, .code = 0x42})},
  };
  for (const Cycle& cycle : cycles) {
    Line line;
    EXPECT_EQ(line.run(cycle, 100s), Names{}) << to_hex(cycle.front());
    EXPECT_EQ(line.verdict(), "undecided");
    EXPECT_EQ(line.detector.baud(), 9600);
  }
}

TEST_F(Rs485Detection, WatchesAWholeCycleBeforeItAnswersModbus) {
  Line line;
  EXPECT_EQ(line.run({growatt_read, fits_all}, 5s), Names{});
  EXPECT_EQ(line.run({fits_all}, 500ms), Names{"growatt-rs485"});
  EXPECT_EQ(line.detector.verdict()->requests, Cycle{growatt_read});
}

TEST_F(Rs485Detection, FindsTheSpeed) {
  for (Line line : {Line{}, remembering("growatt-rs485")}) {
    line.inverter_baud = 115'200;
    EXPECT_EQ(line.run({epever[0]}, 18s, 3s), Names{"epever-rs485"});
    EXPECT_EQ(line.detector.verdict()->baud, 115'200);
    line.inverter_baud = 9600;
    EXPECT_EQ(line.run({pylon_request(0x61)}, 35s), Names{"pylon-rs485"});
    EXPECT_EQ(line.detector.verdict()->baud, 9600);
  }
}

TEST_F(Rs485Detection, TriesBothSpeedsOnASilentLine) {
  Line line;
  line.wait(31s);
  EXPECT_EQ(line.detector.baud(), 115'200);
  line.wait(30s);
  EXPECT_EQ(line.detector.baud(), 9600);
}

TEST_F(Rs485Detection, ARememberedVerdictAnswersAtOnceWhatFitsIt) {
  EXPECT_EQ(remembering("pace-rs485").run({fits_all}, 500ms), Names{"pace-rs485"});
  EXPECT_EQ(remembering("epever-rs485", 115'200).detector.baud(), 115'200);
  EXPECT_EQ(remembering("growatt-rs485", 9600, {handshake, eg4}).run({eg4}, 500ms),
            Names{"growatt-rs485"});
  EXPECT_EQ(remembering("growatt-rs485").run({eg4}, 60s), Names{});
  EXPECT_EQ(remembering("pace-rs485").run({givenergy, fits_all}, 60s), Names{});
  EXPECT_EQ(remembering("growatt-rs485").run(voltronic, 6s), Names{"voltronic-rs485"});
  EXPECT_EQ(remembering("no such protocol").verdict(), "undecided");
  EXPECT_EQ(remembering("pace-rs485", 0).verdict(), "undecided");
}

TEST_F(Rs485Detection, FollowsAChangeOfInverter) {
  Line line;
  line.run({handshake}, 6s);
  EXPECT_EQ(line.run({eg4}, 1s), Names{"growatt-rs485"}) << "it follows a handshake";
  EXPECT_EQ(line.run(voltronic, 6s), Names{"voltronic-rs485"});
  EXPECT_EQ(line.run({pylon_request(0x61)}, 500ms), Names{"pylon-rs485"});
  EXPECT_EQ(line.run({read_request(0, 40)}, 16s), Names{"pace-rs485"});
  EXPECT_EQ(line.run({luxpower}, 11s), Names{});
  EXPECT_EQ(line.verdict(), "undecided");
}

TEST_F(Rs485Detection, KeepsAVerdictThroughAPauseButNotForEver) {
  Line line;
  line.run({handshake}, 6s);
  for (int round = 0; round < 2; ++round) {
    EXPECT_EQ(line.run({luxpower, fits_all}, 1s), Names{"growatt-rs485"});
    line.wait(2min);
    line.detector.hear_noise(line.now);
    line.wait(2min);
  }
  EXPECT_EQ(line.verdict(), "growatt-rs485");
  line.wait(61s);
  EXPECT_EQ(line.verdict(), "undecided");
}

TEST_F(Rs485Detection, ManyDifferentRequestsDoNotPushOutAnObjection) {
  Cycle cycle{luxpower};
  for (int count = 30; count < 120; ++count) {
    cycle.push_back(read_request(0, count));
  }
  EXPECT_EQ(Line{}.run(cycle, 20s, 100ms), Names{});
}

}  // namespace
}  // namespace cabinetd::testing
