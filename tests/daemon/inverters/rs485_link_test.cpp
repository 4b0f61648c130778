#include <sstream>

#include <gtest/gtest.h>

#include "daemon/inverters/rs485_logic.hpp"
#include "daemon/inverters/traffic_json.hpp"
#include "protocols/framing/modbus_rtu.hpp"
#include "tests/daemon/inverters/rig.hpp"
#include "tests/support/text.hpp"

namespace cabinetd::testing {
namespace {

using Names = std::vector<std::string>;

Bytes read_request(std::uint16_t start, std::uint16_t count, std::uint8_t address = 1) {
  Bytes frame{address, 3};
  append_big_endian(frame, start);
  append_big_endian(frame, count);
  return modbus::with_crc(frame);
}

Bytes operator+(Bytes first, const Bytes& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

struct Rs485Link : ::testing::Test, Rig {
  void begin(const std::string& protocol, std::optional<int> baud = {}) {
    InverterConfig config = link_config(protocol);
    config.baud = baud;
    logic = std::make_unique<Rs485Logic>(config, memory, line, now);
    line.writes.clear();
    update();
  }

  void hear(ByteView bytes) {
    line.input.assign(bytes.begin(), bytes.end());
    step();
  }

  /// The reply, which must be one write. Empty if there was none.
  Bytes ask(const Bytes& request, Duration wait = 50ms) {
    line.writes.clear();
    hear(request);
    run_for(wait);
    EXPECT_LE(line.writes.size(), 1U);
    return line.writes.empty() ? Bytes{} : line.writes[0].bytes;
  }

  const Bytes pylon_measurements = bytes_of("~200246610000FDAB\r");
  const Bytes pylon_limits = bytes_of("~200246630000FDA9\r");
  const Bytes growatt_handshake = from_hex("01 10 00 13 00 01 02 00 00 A4 F3");
  const Bytes epever_read = from_hex("04 04 31 00 00 28 FE BD");
  /// Voltronic's reply "one pack" is also a read of register 0x0001.
  const Bytes packs_request = read_request(0x36, 1);
  const Bytes trap = read_request(0x01, 1);
};

TEST_F(Rs485Link, RepliesAfterTheTurnAroundGapWithWhatIsTrueThen) {
  for (const auto& [baud, gap] : {std::pair{9600, 3646us}, {115'200, 2000us}}) {
    cabinet = sample_cabinet();
    begin("growatt-rs485", baud);
    EXPECT_EQ(line.baud, baud);
    hear(read_request(0x19, 1));
    cabinet.limits.charge_current = 10_A;
    update();
    run_for(gap - 1us);
    EXPECT_TRUE(line.writes.empty());
    run_for(1us);
    ASSERT_EQ(line.writes.size(), 1U);
    EXPECT_EQ(line.writes[0].bytes, modbus::with_crc(from_hex("01 03 02 03E8")));
  }
}

TEST_F(Rs485Link, AnswersNothingWithoutAViewNorAfterwards) {
  cabinet.last_totals.reset();
  begin("pylon-rs485");
  EXPECT_TRUE(ask(pylon_limits).empty());
  EXPECT_TRUE(status().heard);
  cabinet = sample_cabinet();
  EXPECT_TRUE(ask({}, 1s).empty());
  EXPECT_FALSE(ask(pylon_limits).empty());
  run_for(11s);
  EXPECT_FALSE(status().heard);
}

TEST_F(Rs485Link, FindsARequestAmongNoiseAndInPieces) {
  begin("pylon-rs485");
  const Bytes reply = ask(pylon_limits);
  ASSERT_FALSE(reply.empty());
  EXPECT_EQ(ask(from_hex("7E 00 FF 01 03") + pylon_limits + Bytes{0, 0}), reply);
  EXPECT_TRUE(ask({pylon_limits.begin(), pylon_limits.begin() + 7}).empty());
  EXPECT_EQ(ask({pylon_limits.begin() + 7, pylon_limits.end()}), reply);
}

TEST_F(Rs485Link, NeverAnswersARequestThatWasOvertaken) {
  begin("growatt-rs485");
  const Bytes older = read_request(0x15, 1);
  const Bytes newer = read_request(0x16, 2);
  const Bytes reply = ask(newer);
  EXPECT_EQ(ask(older + newer), reply);
  hear(older);
  run_for(1ms);
  EXPECT_EQ(ask(newer), reply);
  EXPECT_TRUE(ask(older + read_request(0x15, 1, 2)).empty()) << "by one to another device";
  EXPECT_TRUE(ask(older + Bytes{newer.begin(), newer.begin() + 4}).empty()) << "by half of one";

  hear(older);
  now += 300ms;
  EXPECT_TRUE(ask({}).empty()) << "by the master's timeout";
}

TEST_F(Rs485Link, QueuesNoReplyBehindOneThatIsStuck) {
  begin("growatt-rs485");
  ASSERT_FALSE(ask(read_request(0x15, 1)).empty());
  line.hung = true;
  const Session before = line.openings;
  EXPECT_TRUE(ask(read_request(0x15, 1), 1s).empty());
  EXPECT_EQ(line.openings, before + 1);
}

TEST_F(Rs485Link, DiscardsItsEchoHoweverItIsSplit) {
  for (std::ptrdiff_t split = 0; split < std::ssize(trap); ++split) {
    for (const Bytes& glitch : {Bytes{}, Bytes{0x00}, Bytes{0x01}, Bytes{0x01, 0x03}}) {
      begin("voltronic-rs485");
      ASSERT_EQ(ask(packs_request), trap);
      EXPECT_TRUE(ask(glitch + Bytes{trap.begin(), trap.begin() + split}).empty());
      EXPECT_TRUE(ask({trap.begin() + split, trap.end()}).empty());
      EXPECT_FALSE(ask(trap).empty()) << "after the echo, the same bytes are a request";
    }
  }
}

TEST_F(Rs485Link, DiscardsALateEchoAndKeepsTheRequestThatComesWithIt) {
  begin("voltronic-rs485");
  const Bytes limits = ask(read_request(0x70, 5));
  EXPECT_EQ(ask(limits + packs_request, 2s), trap);
  EXPECT_TRUE(ask(trap).empty());
}

TEST_F(Rs485Link, EatsNoRequestOnAnAdapterWithNoEcho) {
  begin("voltronic-rs485");
  ASSERT_FALSE(ask(read_request(0x70, 5)).empty());
  ASSERT_EQ(ask(packs_request), trap);
  EXPECT_FALSE(ask(trap).empty());

  begin("voltronic-rs485");
  ASSERT_EQ(ask(packs_request, 1s), trap);
  EXPECT_FALSE(ask(trap).empty()) << "too late for an echo, though nothing is known yet";
}

TEST_F(Rs485Link, HoldsBackNoRequestThatEndsAsTheLastReplyBegan) {
  begin("growatt-rs485");
  int tried = 0;
  for (std::uint16_t first = 1; first < 0x70; ++first) {
    for (std::uint16_t count = 1; count <= 0x20; ++count) {
      if (const Bytes request = read_request(first, count); request.back() == 0x01) {
        EXPECT_FALSE(ask(request).empty());
        ++tried;
      }
    }
  }
  EXPECT_GE(tried, 2);
}

TEST_F(Rs485Link, WarnsOnceOfAnInverterThatNeverReadsLimits) {
  begin("pylon-rs485");
  for (int second = 0; second < 60; ++second) {
    ask(second % 20 == 19 ? pylon_limits : pylon_measurements, 1s);
    EXPECT_EQ(status().warnings, Names{});
  }
  for (int second = 0; second < 60; ++second) {
    ask(pylon_measurements, 1s);
  }
  EXPECT_EQ(status().warnings, Names{"limits_never_read"});
  EXPECT_EQ(times_logged("never the limits"), 1);
  ask(pylon_limits);
  EXPECT_EQ(status().warnings, Names{});

  ask(pylon_measurements, 2min);
  ask(pylon_measurements);
  EXPECT_EQ(status().warnings, Names{}) << "time switched off does not count";
}

TEST_F(Rs485Link, AutoIsSilentUntilSureAndAnswersAtOnceAfterARestart) {
  begin("");
  EXPECT_TRUE(ask(growatt_handshake, 1s).empty());
  EXPECT_FALSE(status().protocol);
  for (int second = 0; second < 6; ++second) {
    ask(growatt_handshake, 1s);
  }
  EXPECT_EQ(status().protocol, "growatt-rs485");
  EXPECT_EQ(times_logged("growatt-rs485 at 9600 baud, because it sent 011000130001020000A4F3"), 1);
  EXPECT_EQ(memory.recall("inverter/wire"), "1 growatt-rs485 9600 011000130001020000A4F3");

  begin("");
  EXPECT_EQ(to_hex(ask(growatt_handshake)), "011000130001F00C");

  EXPECT_TRUE(ask(read_request(150, 10)).empty()) << "only a PACE master asks this";
  EXPECT_FALSE(status().protocol);
  EXPECT_FALSE(memory.recall("inverter/wire"));
}

TEST_F(Rs485Link, AutoFindsAndRemembersTheSpeedUnlessItIsGiven) {
  const auto run_fast_inverter = [&] {
    for (int second = 0; second < 20; ++second) {
      ask(line.baud == 115'200 ? epever_read : Bytes{0xF8}, 1s);
    }
  };
  begin("", 19'200);
  run_fast_inverter();
  EXPECT_EQ(line.baud, 19'200);

  begin("");
  run_fast_inverter();
  EXPECT_EQ(status().protocol, "epever-rs485");
  begin("");
  EXPECT_EQ(line.baud, 115'200);
  EXPECT_FALSE(ask(epever_read).empty());
}

TEST_F(Rs485Link, AutoKeepsItsVerdictAtTheSpeedThatIsGiven) {
  begin("", 19'200);
  run_for(40s);  // Long enough that it would have tried the other speed.
  ASSERT_FALSE(ask(pylon_limits).empty());
  EXPECT_TRUE(memory.recall("inverter/wire").value().starts_with("1 pylon-rs485 19200 "));

  begin("", 19'200);
  for (int second = 0; second < 60; ++second) {
    ask({0xF8}, 1s);
  }
  EXPECT_EQ(status().protocol, "pylon-rs485") << "noise is no sign of another speed here";
  begin("", 9600);
  EXPECT_FALSE(status().protocol);
}

/// The pattern for a recording from a bug report: what came in is played to the logic, which must
/// send what the recording holds. This one has noise, a split request and an echo.
TEST_F(Rs485Link, ReplaysARecording) {
  std::istringstream file{
      R"({"format":"cabinetd-traffic","version":1,"brand":"growatt","device":"/dev/ttyUSB0"}
{"sequence":7,"time_us":1000000,"direction":"received","protocol":"growatt-rs485","bytes":"FF0110001300"}
{"sequence":8,"time_us":1016000,"direction":"received","protocol":"growatt-rs485","bytes":"01020000A4F3"}
{"sequence":9,"time_us":1019645,"direction":"sent","protocol":"growatt-rs485","bytes":"011000130001F00C"}
{"sequence":10,"time_us":1035000,"direction":"received","protocol":"growatt-rs485","bytes":"011000130001F00C"}
{"sequence":11,"time_us":1500000,"direction":"received","protocol":"growatt-rs485","bytes":"01030015000195CE"}
{"sequence":12,"time_us":1503645,"direction":"sent","protocol":"growatt-rs485","bytes":"010302003D7995"}
)"};
  const std::vector<TrafficEntry> recorded = read_recording(file, "recording").entries;
  begin(recorded[0].protocol);
  for (const TrafficEntry& entry : recorded) {
    run_for(start + (entry.at - recorded[0].at) - now);
    if (entry.way == Way::received) {
      hear(std::get<Bytes>(entry.data));
    }
  }
  run_for(1s);

  const std::vector<TrafficEntry> replayed = logic->traffic_after(0).entries;
  ASSERT_EQ(replayed.size(), recorded.size());
  for (std::size_t index = 0; index < recorded.size(); ++index) {
    EXPECT_EQ(replayed[index].way, recorded[index].way);
    EXPECT_EQ(replayed[index].data, recorded[index].data);
    EXPECT_EQ(std::chrono::floor<std::chrono::microseconds>(replayed[index].at - start),
              recorded[index].at - recorded[0].at);
  }
}

}  // namespace
}  // namespace cabinetd::testing
