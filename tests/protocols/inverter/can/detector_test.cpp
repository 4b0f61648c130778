#include <gtest/gtest.h>

#include "protocols/inverter/can/can_detector.hpp"
#include "protocols/inverter/can/describe.hpp"
#include "tests/protocols/inverter/can/frame_text.hpp"

namespace cabinetd::testing {
namespace {

using namespace std::chrono_literals;

constexpr std::string_view growatt_frame = "301#0B16212C37424D58";
constexpr std::string_view victron = "307#1234567856494300";
constexpr std::string_view keepalive = "305#0000000000000000";
// Made up from SMA's table: 52.9 V, charging at 10 A; running under an external BMS.
constexpr std::string_view sma_measurements = "305#11029CFFF5006402";
constexpr std::string_view sma_status = "306#64000A0100002802";

std::string_view name_at(const CanDetector& detector, Duration time) {
  const auto verdict = detector.verdict(Instant{time});
  return verdict ? verdict->protocol->name : "undecided";
}

CanDetector having_heard(std::initializer_list<std::string_view> frames) {
  CanDetector detector{Instant{}};
  for (const std::string_view frame : frames) {
    detector.hear(frame_of(frame), Instant{});
  }
  return detector;
}

TEST(CanDetector, KnowsThreeMakersAtOnceAndSaysWhy) {
  EXPECT_EQ(name_at(having_heard({growatt_frame}), 0s), "growatt-can");
  EXPECT_EQ(name_at(having_heard({keepalive, victron}), 0s), "victron-can");
  const auto sma = having_heard({"301#0102030405060708", sma_status, sma_measurements}).verdict({});
  ASSERT_TRUE(sma);
  EXPECT_EQ(sma->protocol->name, "sma-can");
  EXPECT_EQ(sma->evidence, (std::vector{frame_of(sma_measurements), frame_of(sma_status)}));
}

TEST(CanDetector, ListensFirstAndFallsBackOnLookAlikes) {
  constexpr std::string_view deye_clock_that_reads_as_52_9_volts = "305#11020C150C1A0000";
  for (const CanDetector& detector :
       {having_heard({}), having_heard({keepalive, "306#0000000000000000"}),
        having_heard({deye_clock_that_reads_as_52_9_volts}), having_heard({"301#0B16212C"}),
        having_heard({"00000301#0B16212C37424D58"}), having_heard({"307#0100000000000000"})}) {
    EXPECT_EQ(name_at(detector, 2999ms), "undecided");
    EXPECT_EQ(name_at(detector, 3s), "pylon-can");
    EXPECT_TRUE(detector.verdict(Instant{3s})->is_fallback());
  }
}

TEST(CanDetector, RevisesTheFallbackAndNothingElse) {
  CanDetector detector = having_heard({sma_measurements});
  detector.hear(frame_of(sma_status), Instant{1h});
  EXPECT_EQ(name_at(detector, 1h), "pylon-can");
  detector.hear(frame_of(victron), Instant{2h});
  detector.hear(frame_of(growatt_frame), Instant{2h});
  EXPECT_EQ(name_at(detector, 2h), "victron-can");
  EXPECT_FALSE(detector.verdict(Instant{2h})->is_fallback());
}

TEST(CanDetector, TellsInvertersFromBatteries) {
  for (const char* text : {"300#00", "301#", "305#00", "309#00", "00000305#00"}) {
    EXPECT_TRUE(is_inverter_frame(frame_of(text))) << text;
    EXPECT_FALSE(is_battery_frame(frame_of(text))) << text;
  }
  for (const char* text : {"311#00", "351#00", "356#00"}) {
    EXPECT_TRUE(is_battery_frame(frame_of(text))) << text;
    EXPECT_FALSE(is_inverter_frame(frame_of(text))) << text;
  }
  EXPECT_FALSE(is_battery_frame(frame_of("35C#01")));
  EXPECT_FALSE(is_battery_frame(frame_of("00000351#00")));
}

TEST(DescribeCan, ReadsAFrameAsItsProtocolMeansIt) {
  struct Row {
    std::string_view protocol, frame, text;
  };
  for (const Row& row : std::initializer_list<Row>{
           {"pylon-can", "351#14025002C805",
            "charge to 53.2 V, charge limit 59.2 A, discharge limit 148.0 A"},
           {"pylon-can", "356#7713A9FE0B01",
            "voltage 49.83 V, current -34.3 A, temperature 26.7 C"},
           {"pylon-can", "359#2208000804504E",
            "protections: voltage high + flag 5 + system error, warnings: link lost, packs 4"},
           {"pylon-can", "35C#9000", "charge allowed, discharge forbidden, force charge II"},
           {"pylon-can", "35E#1B5B324A0A202020", "maker \"?[2J?\""},
           {"luxpower-can", "355#3D006300F20CE20C",
            "SOC 61 %, SOH 99 %, highest cell 3314 mV, lowest cell 3298 mV"},
           {"sma-can", "355#3D00FFFFE817FFFF", "SOC 61 %, fine SOC 61.20 %"},
           {"sma-can", sma_measurements, "inverter measures 52.9 V, discharge -10.0 A, SOC 61.2 %"},
           {"sma-can", "35C#01", "not decoded"},
           {"victron-can", "35A#AAAAAA02A9AA6A02", "no alarms, warnings: general + internal"},
           {"growatt-can", "313#1464FDC600E14963",
            "voltage 52.20 V, current -57.0 A, hottest 22.5 C, SOC 73 %, SOH 99 %"},
           {"", victron, "inverter is present and speaks victron-can"},
           {"", "351#14025002C805", "not decoded"},
       }) {
    EXPECT_EQ(describe(row.protocol, frame_of(row.frame)), row.text);
  }
}

TEST(DescribeCan, GivesOnePrintableLineForFramesOfAnyLength) {
  for (const CanProtocol* protocol : can_protocols()) {
    for (std::uint32_t id = 0x300; id < 0x380; ++id) {
      for (std::uint8_t size = 0; size <= 8; ++size) {
        const std::string text = describe(
            protocol->name, {.id = id, .size = size, .data = {10, 255, 0, 27, 128, 85, 13, 255}});
        EXPECT_TRUE(!text.empty() && std::ranges::all_of(text, [](char character) {
          return character >= ' ' && character <= '~';
        })) << text;
      }
    }
  }
}

}  // namespace
}  // namespace cabinetd::testing
