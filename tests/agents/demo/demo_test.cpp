#include <map>

#include <gtest/gtest.h>

#include "agents/sim/demo/view.hpp"
#include "protocols/inverter/can/can_detector.hpp"
#include "protocols/inverter/rs485/rs485_protocol.hpp"
#include "protocols/slcan/slcan.hpp"
#include "tests/support/sample_cabinet.hpp"
#include "tests/support/text.hpp"

namespace cabinetd::sim::demo {
namespace {

using namespace std::chrono_literals;
using testing::sample_cabinet;

/// What the simulated inverter of each of the daemon's plugins makes of `state`.
std::map<std::string_view, Heard> heard_by_all(const CabinetState& state) {
  const BatteryView view = view_for(state, {}, 100_pct, {}).value();
  std::map<std::string_view, Heard> heard;
  for (const CanProtocol* protocol : can_protocols()) {
    if (const auto inverter = make_can_inverter(protocol->name)) {
      for (const CanFrame& frame : protocol->encode(view, {})) {
        inverter->exchange(slcan::encode(frame), {});
      }
      heard[protocol->name] = inverter->heard();
    }
  }
  for (const Rs485Protocol* protocol : rs485_protocols()) {
    if (const auto inverter = make_rs485_inverter(protocol->name)) {
      for (Instant now; now < Instant{3s}; now += 1s) {
        const Bytes reply = protocol->answer(inverter->exchange({}, now), view, {}).value().bytes;
        inverter->exchange(ByteView{reply}.first(5), now);
        inverter->exchange(ByteView{reply}.subspan(5), now);
      }
      heard[protocol->name] = inverter->heard();
    }
  }
  EXPECT_EQ(heard.size(), can_protocols().size() + rs485_protocols().size());
  return heard;
}

constexpr Scene blazing{"", 100, 0};
constexpr Scene dark{"", 0, 100};

double current_in(const Scene& scene, const Heard& heard) {
  return draw_for(scene, heard, Instant{3s}).current_a;
}

TEST(DemoInverter, HearsTheCabinetInEveryProtocolAndKeepsToItsLimits) {
  for (const auto& [protocol, heard] : heard_by_all(sample_cabinet())) {
    SCOPED_TRACE(protocol);
    EXPECT_EQ(heard.voltage_v, 52.9);
    EXPECT_EQ(heard.current_a, -120.4);
    EXPECT_NEAR(heard.soc_pct.value(), 61.2, 0.21);
    EXPECT_EQ(heard.voltage_limit_v.charge, 55.2);
    EXPECT_EQ(current_in(blazing, heard), 200);
    EXPECT_EQ(current_in(dark, heard), -310.5);
    EXPECT_EQ(current_in({"", 7.29, 2}, heard), 100);
  }
}

TEST(DemoInverter, StopsTheDirectionThatItIsToldTo) {
  CabinetState state = sample_cabinet();
  state.limits.charge_current = 0_A;
  for (const auto& [protocol, heard] : heard_by_all(state)) {
    SCOPED_TRACE(protocol);
    EXPECT_FALSE(heard.enabled.charge);
    EXPECT_EQ(current_in(blazing, heard), 0);
    EXPECT_EQ(current_in(dark, heard), -310.5);
  }
}

TEST(DemoInverter, HearsAFireWhereItsProtocolHasAlarms) {
  CabinetState state = sample_cabinet();
  state.alarms = {Condition::fire};
  for (const auto& [protocol, heard] : heard_by_all(state)) {
    if (protocol != "smk-gt-rs485") {
      EXPECT_TRUE(heard.alarm) << protocol;
      EXPECT_EQ(current_in(dark, heard), 0) << protocol;
    }
  }
}

TEST(DemoInverter, DrawsNothingBeforeItHearsAfterSilenceOrBeyondTheVoltageLimits) {
  EXPECT_EQ(current_in(dark, Heard{}), 0);
  Heard heard = heard_by_all(sample_cabinet()).at("pylon-can");
  EXPECT_EQ(draw_for(dark, heard, Instant{6s}).current_a, 0);
  heard.voltage_v = 55.2;
  EXPECT_EQ(current_in(blazing, heard), 0);
  EXPECT_LT(current_in(dark, heard), 0);
  heard.voltage_v = 46.4;
  EXPECT_EQ(current_in(dark, heard), 0);
  EXPECT_GT(current_in(blazing, heard), 0);
}

TEST(DemoInverter, NamesItselfAsItsMakerDoes) {
  for (const std::string_view protocol : {"victron-can", "growatt-can", "sma-can", "pylon-can"}) {
    CanDetector detector{Instant{}};
    slcan::Reader reader;
    int frames = 0;
    for (const auto byte : make_can_inverter(protocol)->exchange(testing::bytes_of("O\r"), {})) {
      if (const auto line = reader.take(byte); line && line->frame) {
        detector.hear(*line->frame, {});
        ++frames;
      }
    }
    EXPECT_GT(frames, 0);
    EXPECT_EQ(detector.verdict(Instant{3s}).value().protocol->name, protocol);
  }
}

TEST(DemoView, FitsItsTerminalWhateverTheDaemonSays) {
  const std::string long_words(200, 'x');
  Picture picture{.brand = long_words, .last_logged = long_words};
  picture.status.warnings = picture.status.reasons.charge = long_words;
  picture.status.pack_list.assign(pack_count + 1, {.online = true, .troubles = long_words});
  const Lines lines = screen(picture);
  EXPECT_LE(lines.size(), 40U);
  for (const std::string& line : lines) {
    EXPECT_LE(line.size(), 100U) << line;
  }
}

}  // namespace
}  // namespace cabinetd::sim::demo
