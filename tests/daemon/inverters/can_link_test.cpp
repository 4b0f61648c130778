#include <gtest/gtest.h>

#include "daemon/inverters/can_logic.hpp"
#include "protocols/slcan/slcan.hpp"
#include "tests/daemon/inverters/rig.hpp"
#include "tests/support/text.hpp"

namespace cabinetd::testing {
namespace {

using Ids = std::vector<std::uint32_t>;
using Names = std::vector<std::string>;

constexpr std::string_view start_channel = "\rC\rS6\rO\r";
constexpr std::string_view keep_alive = "t30580000000000000000\r";
constexpr std::string_view victron_greeting = "t30781234567856494300\r";
constexpr std::string_view growatt_greeting = "t30180B16212C37424D58\r";

std::optional<CanFrame> read_frame(ByteView text) {
  slcan::Reader reader;
  std::optional<slcan::Line> line;
  for (const std::uint8_t byte : text) {
    line = reader.take(byte);
  }
  return line ? line->frame : std::nullopt;
}

struct Sent {
  Instant at;
  CanFrame frame;

  [[nodiscard]] int word(std::size_t offset) const {
    return little_endian_u16(frame.bytes(), offset);
  }
};

struct CanLink : ::testing::Test, Rig {
  void begin(const InverterConfig& config) {
    logic.reset();
    bus = make_slcan_bus(line, 115'200, 500'000);
    logic = std::make_unique<CanLogic>(config, memory, *bus);
    line.writes.clear();
    next_update = now;
  }

  /// Leaves the link early in a period, with the first set gone and forgotten.
  void settle(const std::string& protocol, const InverterQuirks& quirks = {}) {
    begin(link_config(protocol, quirks));
    run_for(110ms);
    line.writes.clear();
  }

  void hear(std::string_view text) {
    line.input = bytes_of(text);
    step();
  }

  void hear_each_second(std::string_view text, int seconds) {
    for (int second = 0; second < seconds; ++second) {
      hear(text);
      run_for(1s);
    }
  }

  [[nodiscard]] std::vector<Sent> sent(std::optional<std::uint32_t> id = {}) const {
    std::vector<Sent> frames;
    for (const FakeLine::Write& write : line.writes) {
      if (const auto frame = read_frame(write.bytes);
          frame && frame->id == id.value_or(frame->id)) {
        frames.push_back({write.at, *frame});
      }
    }
    return frames;
  }

  [[nodiscard]] Ids sent_ids() const {
    Ids ids;
    for (const Sent& each : sent()) {
      ids.push_back(each.frame.id);
    }
    return ids;
  }

  [[nodiscard]] std::ptrdiff_t channel_starts() const {
    return std::ranges::count(line.writes, bytes_of(start_channel), &FakeLine::Write::bytes);
  }

  const Ids pylon_set{0x351, 0x355, 0x356, 0x359, 0x35C, 0x35E};
  std::unique_ptr<CanBus> bus;
};

TEST(Slcan, WritesAndReadsLines) {
  const CanFrame plain{.id = 0x100, .size = 2, .data = {0x11, 0x33}};
  const CanFrame extended{.id = 0x100, .extended = true, .size = 2, .data = {0x11, 0x33}};
  EXPECT_EQ(slcan::encode(plain), bytes_of("t10021133\r"));
  EXPECT_EQ(slcan::encode(extended), bytes_of("T0000010021133\r"));
  EXPECT_EQ(read_frame(bytes_of("\at10021133\r")), plain);
  EXPECT_EQ(read_frame(bytes_of("z\r\nt100211334D67\r")), plain) << "with a time stamp";
  EXPECT_EQ(read_frame(bytes_of("T0000010021133\r")), extended);
  for (const std::string& bad :
       Names{"C", "S6", "O", "r1002", "t", "t100211", "t100211334", "t8000", "t1002113G", "t-100",
             "t1009112233445566778899", "t1008" + std::string(5000, '0')}) {
    EXPECT_FALSE(read_frame(bytes_of(bad + '\r'))) << bad;
  }
  EXPECT_THROW(slcan::start_channel(333'333), std::invalid_argument);
}

TEST_F(CanLink, IsSilentUntilThereIsAViewAndThenSendsAtOnce) {
  cabinet.last_totals.reset();
  begin(link_config("pylon-can"));
  run_for(2550ms);
  EXPECT_EQ(channel_starts(), 1);
  EXPECT_TRUE(sent().empty());

  cabinet = sample_cabinet();
  const Instant ready = now;
  update();
  run_for(900ms);
  ASSERT_EQ(sent_ids(), pylon_set);
  EXPECT_EQ(to_text(sent()[0].frame), "351#2802D007210CD001");
  for (int index = 0; const Sent& each : sent()) {
    EXPECT_EQ(each.at - ready, 5ms * index++);
  }
  run_for(59s);
  EXPECT_EQ(sent(0x351).size(), 60U);
  EXPECT_EQ(sent(0x351).back().at - ready, 59s);
}

TEST_F(CanLink, SendsACutOutOfTurnAndNothingElse) {
  struct Case {
    Current from, to;
    bool at_once;
  };
  for (const auto& [from, to, at_once] : {Case{200_A, 190_A, true},
                                          {200_A, 196_A, true},
                                          {200_A, 199_A, false},
                                          {200_A, 300_A, false},
                                          {2_A, 1.8_A, false},
                                          {0.2_A, 0_A, true}}) {
    for (const Direction direction : both_directions) {
      cabinet.limits.current(direction) = from;
      settle("pylon-can", {.stop_current = 100_mA});
      cabinet.limits.current(direction) = to;
      update();
      run_for(5ms);
      EXPECT_EQ(sent_ids(), (at_once ? Ids{0x351, 0x35C} : Ids{})) << from << " to " << to;
    }
  }
}

TEST_F(CanLink, TheSmallestFallLeavesAtOnceIfAPackHasDroppedOutOfThatDirection) {
  struct Case {
    PackCounts packs;
    Current to;
    bool at_once;
  };
  for (const auto& [packs, to, at_once] : {Case{{200, 199}, 199.9_A, true},
                                           {{200, 200, {.discharge = 1}}, 199.9_A, true},
                                           {{200, 200, {.charge = 1}}, 199.9_A, false},
                                           {{200, 199}, 200_A, false}}) {
    cabinet.packs = {200, 200};
    cabinet.limits.discharge_current = 200_A;
    settle("pylon-can");
    cabinet.packs = packs;
    cabinet.limits.discharge_current = to;
    update();
    run_for(5ms);
    EXPECT_EQ(sent_ids(), (at_once ? Ids{0x351, 0x35C} : Ids{}));

    run_for(1s);
    line.writes.clear();
    cabinet.limits.discharge_current -= 100_mA;
    update();
    EXPECT_EQ(sent_ids(), Ids{}) << "a later creep is no cut";
  }
}

TEST_F(CanLink, ACutGoesAheadOfThePeriodsOtherFrames) {
  begin(link_config("pylon-can"));
  run_for(7ms);
  cabinet.limits.charge_current = 50_A;
  update();
  run_for(500ms);
  ASSERT_EQ(sent_ids(), (Ids{0x351, 0x355, 0x351, 0x35C, 0x356, 0x359, 0x35E}));
  EXPECT_EQ(sent()[2].word(2), 500);
}

TEST_F(CanLink, ACutThatMustWaitLeavesAsSoonAsItMayWithTheNewestValue) {
  settle("sma-can");
  cabinet.limits.charge_current = 100_A;
  update();
  cabinet.limits.charge_current = 80_A;
  run_for(500ms);
  ASSERT_EQ(sent_ids(), Ids{0x351});
  EXPECT_EQ(sent()[0].at - start, 200ms);
  EXPECT_EQ(sent()[0].word(2), 800);
}

TEST_F(CanLink, EndlessCutsNeitherBreakSmasRateNorStarveOtherFrames) {
  cabinet.limits.charge_current = 1000_A;
  settle("sma-can");
  for (int cut = 0; cut < 100; ++cut) {
    cabinet.limits.charge_current = portion(cabinet.limits.charge_current, 97_pct);
    update();
    run_for(70ms);
  }
  const std::vector<Sent> limits = sent(0x351);
  EXPECT_GE(limits.size(), 30U);
  for (std::size_t index = 1; index < limits.size(); ++index) {
    EXPECT_GE(limits[index].at - limits[index - 1].at, 200ms);
  }
  EXPECT_GE(sent(0x355).size(), 6U);
}

TEST_F(CanLink, ACreepNeitherFloodsTheBusNorDelaysARealCut) {
  settle("sma-can");
  for (int tenth = 0; tenth < 54; ++tenth) {
    cabinet.limits.charge_current -= 1_A;
    run_for(100ms);
  }
  EXPECT_EQ(sent(0x351).size(), 5U);
  cabinet.limits.charge_current = 100_A;
  update();
  EXPECT_EQ(sent().back().at, now);
  EXPECT_EQ(sent().back().word(2), 1000);
}

TEST_F(CanLink, ASteepCreepDoesNotWaitForThePeriod) {
  settle("pylon-can");
  for (int tenth = 0; tenth < 7; ++tenth) {
    cabinet.limits.charge_current -= 3_A;
    run_for(100ms);
  }
  EXPECT_EQ(sent_ids(), (Ids{0x351, 0x35C}));
}

TEST_F(CanLink, SendsItsShareAndAStopOnceTheStateIsOld) {
  InverterConfig config = link_config("pylon-can");
  config.share = 25_pct;
  begin(config);
  run_for(50ms);
  EXPECT_EQ(sent(0x351).back().word(2), 500);
  control_loop_runs = false;
  run_for(3200ms);
  EXPECT_EQ(sent(0x351).back().word(2), 0);
  EXPECT_EQ(sent(0x35C).back().word(0), 0);
}

TEST_F(CanLink, PacesTheChargeVoltageDownButNotUp) {
  settle("pylon-can", {.max_voltage_fall_per_minute = 100_mV});
  run_for(5min);  // Time at a steady voltage earns no faster fall.
  cabinet.limits.charge_voltage = 54.9_V;
  for (const int expected : {551, 550, 549, 549}) {
    run_for(1min);
    EXPECT_EQ(sent(0x351).back().word(0), expected);
    line.writes.clear();
  }
  cabinet.limits.charge_voltage = 56_V;
  run_for(1s);
  EXPECT_EQ(sent(0x351).back().word(0), 560);
}

TEST_F(CanLink, PacesAChargeVoltageThatCreepsDownAMillivoltAtATime) {
  settle("pylon-can", {.max_voltage_fall_per_minute = 30_mV});
  for (int step = 0; step < 500; ++step) {  // 50 mV a minute, for ten minutes.
    cabinet.limits.charge_voltage -= 1_mV;
    run_for(1200ms);
  }
  EXPECT_EQ(sent(0x351).back().word(0), 549);
}

TEST_F(CanLink, PacesNothingDownFromTheVoltageOfTheLastRun) {
  const InverterQuirks slow{.max_voltage_fall_per_minute = 30_mV};
  cabinet.limits.charge_voltage = 58_V;
  settle("pylon-can", slow);
  cabinet.last_totals.reset();  // A restart resumes the old limit until it has read a pack.
  settle("pylon-can", slow);
  cabinet = sample_cabinet();
  update();
  EXPECT_EQ(sent(0x351).at(0).word(0), 552);
}

TEST_F(CanLink, EmptiesTheAdapterAfterEachPeriodOnlyWhileNobodyIsHeard) {
  settle("pylon-can");
  run_for(4500ms);
  EXPECT_EQ(channel_starts(), 5);
  EXPECT_FALSE(status().heard);
  hear_each_second(keep_alive, 5);
  EXPECT_EQ(channel_starts(), 5);
  EXPECT_TRUE(status().heard);
  run_for(10s);
  EXPECT_FALSE(status().heard);
}

TEST_F(CanLink, StartsAfreshWhenTheDeviceReturns) {
  settle("pylon-can");
  line.unplugged = true;
  run_for(5300ms);
  EXPECT_TRUE(line.writes.empty());
  EXPECT_FALSE(status().connected);
  line.unplugged = false;
  ++line.openings;
  step();
  run_for(50ms);
  EXPECT_EQ(line.writes.at(0).bytes, bytes_of(start_channel));
  EXPECT_EQ(sent_ids(), pylon_set);
}

TEST_F(CanLink, GivesAHungAdapterOnlyTheMakersName) {
  for (const bool gave_receipts : {false, true}) {
    settle("pylon-can");
    logged.clear();
    line.hung = !gave_receipts;
    hear(gave_receipts ? "z\r" : "");
    const Session before = line.openings;
    run_for(15s);
    EXPECT_EQ(sent_ids(), (gave_receipts ? Ids{0x351, 0x35E, 0x35E} : Ids{0x35E, 0x35E}));
    EXPECT_EQ(line.openings, before + 1);
    EXPECT_FALSE(status().connected);
    EXPECT_EQ(times_logged("frames do not leave"), 1);

    line.writes.clear();
    line.hung = false;
    hear("\r");
    run_for(50ms);
    EXPECT_EQ(sent_ids(), pylon_set);
    EXPECT_TRUE(status().connected);
  }
}

TEST_F(CanLink, KeepsResettingAnAdapterThatStaysHung) {
  settle("pylon-can");
  line.hung = true;
  const Session before = line.openings;
  run_for(150s);
  EXPECT_EQ(line.openings, before + 3);
  hear_each_second(keep_alive, 12);
  EXPECT_EQ(line.openings, before + 6) << "sooner while an inverter is there to acknowledge";
  EXPECT_EQ(times_logged("frames do not leave"), 1);
  line.hung = false;
  run_for(1s);
  EXPECT_TRUE(status().connected);
}

/// A controller that repeats its oldest frame until a listener acknowledges it.
struct Controller final : CanBus {
  [[nodiscard]] Session session() const override { return openings; }
  std::vector<CanFrame> receive() override {
    if (has_listener) {
      delivered.insert(delivered.end(), queue.begin(), queue.end());
      queue.clear();
    }
    return {};
  }
  bool send(const CanFrame& frame) override {
    queue.push_back(frame);
    return true;
  }
  [[nodiscard]] bool is_sending() const override { return !queue.empty(); }
  void drop_hidden_frames() override {}
  void reset() override {
    ++openings;
    queue.clear();
  }

  Session openings = 1;
  bool has_listener = false;
  std::vector<CanFrame> queue;
  std::vector<CanFrame> delivered;
};

TEST_F(CanLink, AnInverterThatArrivesLateGetsNothingStaleInAnyProtocol) {
  for (const CanProtocol* protocol : can_protocols()) {
    Controller controller;
    logic =
        std::make_unique<CanLogic>(link_config(std::string{protocol->name}), memory, controller);
    cabinet = sample_cabinet();
    run_for(8s);
    cabinet.limits = {54_V, 0_A, 47_V, 10_A};
    cabinet.last_totals->soc = 99_pct;
    cabinet.last_totals->current = 0_A;
    cabinet.alarms.set(Condition::no_packs);
    run_for(100ms);
    controller.has_listener = true;
    run_for(300ms);

    std::vector<CanFrame> fresh = protocol->encode(*view_for(cabinet, {}, 100_pct, now), {});
    EXPECT_EQ(controller.delivered.size(), fresh.size() + 1) << protocol->name;
    for (const CanFrame& frame : controller.delivered) {
      EXPECT_EQ(std::ranges::count(fresh, frame), 1) << protocol->name << ' ' << to_text(frame);
    }
    EXPECT_EQ(controller.openings, 2U) << "the interface is restarted once";
    logic.reset();
  }
}

TEST_F(CanLink, AutoListensFirstFallsBackAndYieldsToAClearSign) {
  begin(link_config(""));
  run_for(2900ms);
  EXPECT_TRUE(sent().empty());
  EXPECT_FALSE(status().protocol);
  run_for(500ms);
  EXPECT_EQ(sent_ids(), pylon_set);

  line.writes.clear();
  hear_each_second(victron_greeting, 3);
  EXPECT_EQ(status().protocol, "victron-can");
  EXPECT_TRUE(sent(0x359).empty());
  EXPECT_EQ(times_logged("victron-can, because it sent 307#1234567856494300"), 1);
}

TEST_F(CanLink, AutoRemembersThroughSilenceButNotAgainstAnotherInverter) {
  begin(link_config(""));
  hear_each_second(growatt_greeting, 1);
  EXPECT_EQ(memory.recall("inverter/wire"), "1 growatt-can 500000");

  begin(link_config(""));
  update();
  EXPECT_EQ(sent_ids(), Ids{0x311});
  run_for(2min);
  hear_each_second(keep_alive, 20);
  EXPECT_EQ(status().protocol, "growatt-can");
  hear_each_second(keep_alive, 20);
  EXPECT_EQ(status().protocol, "pylon-can");
}

TEST_F(CanLink, AutoIgnoresAMemoryThatItCannotRead) {
  for (const char* value : {"2 growatt-can 500000", "1 no-such-can 500000", "1", "", "\xFF"}) {
    memory.remember("inverter/wire", value);
    begin(link_config(""));
    EXPECT_FALSE(status().protocol) << value;
  }
}

TEST_F(CanLink, SaysOnceThatTheProtocolFoundCannotCarryTheVoltages) {
  cabinet.limits.charge_voltage = 82.8_V;
  begin(link_config(""));
  hear_each_second("t30581102F6FFFA006402\rt306864000A0100002802\r", 20);
  EXPECT_EQ(status().protocol, "sma-can");
  EXPECT_EQ(status().warnings, Names{"voltage_out_of_range"});
  EXPECT_EQ(times_logged("sma-can cannot carry this battery's charge voltage of 82.8 V"), 1);
}

TEST_F(CanLink, NamesAnotherBatteryOnceAndGoesOnSending) {
  settle("pylon-can");
  hear_each_second("t35543D006300\r", 5);
  EXPECT_EQ(status().warnings, Names{"another_battery"});
  EXPECT_FALSE(status().heard);
  EXPECT_EQ(sent(0x351).size(), 5U);
  run_for(10s);
  EXPECT_EQ(status().warnings, Names{});
  hear("t35543D006300\r");
  EXPECT_EQ(times_logged("another battery"), 1);
}

}  // namespace
}  // namespace cabinetd::testing
