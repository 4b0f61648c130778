#include "tests/daemon/inverters/can_rig.hpp"

namespace cabinetd::testing {
namespace {

using Names = std::vector<std::string>;

constexpr std::string_view victron_greeting = "t30781234567856494300\r";
constexpr std::string_view growatt_greeting = "t30180B16212C37424D58\r";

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
