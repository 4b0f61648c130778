#include <functional>
#include <future>
#include <utility>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "daemon/packs/routes.hpp"
#include "protocols/native/parameters.hpp"
#include "tests/daemon/cabinet/control_rig.hpp"

namespace cabinetd {
namespace {

/// Packs that fail as the simulator's will not. Each has one parameter, 9999, from 0 to 10.
class FailingPacks : public ::testing::Test, public ApiBackend, public EventLog {
 protected:
  FailingPacks() { rig.step(); }

  [[nodiscard]] std::shared_ptr<const Status> status() const override {
    return std::make_shared<Status>(Status{std::make_shared<Decision>(rig.decision)});
  }
  [[nodiscard]] Traffic traffic(std::size_t /*inverter*/, std::uint64_t /*after*/) const override {
    return {};
  }
  void set_maintenance(const PackState& /*pack*/, bool /*on*/) override {}
  void forget(const PackState& /*pack*/) override {}

  native::Registers exchange(int bus, const std::string& pack_id,
                             const native::Request& request) override {
    if (bus == dead_bus) {
      throw std::runtime_error{"its bus does not respond"};
    }
    ++exchanges;
    if (request.write_start == native::reg::command && !pack_id.empty()) {
      ordered += pack_id + ';';
    }
    std::exchange(meanwhile, [] {})();
    native::Registers values;
    for (int offset = 0; offset < request.read_count; ++offset) {
      values.push_back(registers[request.read_start + offset]);
    }
    return values;
  }

  void record(Event event) override { events += fmt::format("{}: {};", event.kind, event.text); }

  HttpResponse post(const std::string& route, const std::string& body) {
    return dispatch(pack_routes(*this, *this),
                    {"POST", "/api/v1/" + route, body, true, true, "the owner"});
  }

  testing::ControlRig rig{2};
  std::map<int, std::uint16_t> registers{{0x0500, 1}, {0x1000, 9999}, {0x2001, 4}, {0x4003, 10}};
  int dead_bus = 0;
  int exchanges = 0;
  std::string ordered;                      ///< The packs that were given a command of their own.
  std::function<void()> meanwhile = [] {};  ///< Runs within the next exchange.
  std::string events;
};

TEST_F(FailingPacks, AChangeThatIsNotConfirmedIsRecordedAsSuch) {
  const HttpResponse response = post("packs/1/parameters", R"({"values": {"parameter_9999": 5}})");
  EXPECT_EQ(response.status, 502);
  EXPECT_EQ(response.body.find("\"parameters\""), std::string::npos);
  EXPECT_EQ(events,
            "parameter_unconfirmed: pack 1: parameter_9999 may have been changed from 4 to 5 by "
            "the owner;");
}

TEST_F(FailingPacks, AStoreThatCannotBeWrittenIsNoFaultOfTheValues) {
  registers[0x0502] = 4;
  registers[0x0503] = static_cast<std::uint16_t>(native::Objection::store_failed);
  const HttpResponse response = post("packs/1/parameters", R"({"values": {"parameter_9999": 5}})");
  EXPECT_EQ(response.status, 409);
  EXPECT_EQ(response.body,
            R"({"error": "pack 1 is not changed: it cannot write its parameter store", )"
            "\"parameters\": []}\n");
  EXPECT_EQ(events, "");
}

TEST_F(FailingPacks, ThoseWhoAreNotSignedInReadParametersOneAtATime) {
  const Routes routes = pack_routes(*this, *this);
  const auto read = [&](bool administrator) {
    return dispatch(routes, {"GET", "/api/v1/packs/1/parameters", "", administrator}).status;
  };
  std::vector<int> statuses;
  meanwhile = [&] { statuses = {std::async(std::launch::async, read, false).get(), read(true)}; };
  EXPECT_EQ(read(false), 200);
  EXPECT_EQ(statuses, (std::vector{429, 200}));
  EXPECT_EQ(read(false), 200);
}

TEST_F(FailingPacks, ADeadBusDoesNotKeepTheOrderFromTheNext) {
  rig.decision.packs[1].place.bus = 2;
  dead_bus = 1;
  EXPECT_EQ(post("power", R"({"pack": "all", "on": true})").status, 200);
  EXPECT_EQ(exchanges, 3);
  EXPECT_EQ(events, "power_changed: the cabinet was switched on by the owner;");
}

TEST_F(FailingPacks, APackThatHasOnlyTrippedIsNotTakenForSwitchedOff) {
  rig.readings[0].enabled = rig.readings[1].enabled = {false, false};
  rig.readings[0].switched_off = true;
  rig.step();
  EXPECT_EQ(post("power", R"({"pack": "all", "on": false})").status, 200);
  EXPECT_EQ(ordered, "2;");

  rig.decision.packs[1].place.bus = dead_bus = 2;
  const HttpResponse response = post("power", R"({"pack": "all", "on": false})");
  EXPECT_EQ(response.status, 502);
  EXPECT_TRUE(response.body.starts_with(R"({"switched": 1,)")) << response.body;
  EXPECT_NE(response.body.find("pack 2:2 is open"), std::string::npos) << response.body;
}

TEST_F(FailingPacks, APackInItsBootloaderIsNotTakenForSwitchedOff) {
  rig.readings[0].enabled = rig.readings[1].enabled = {false, false};
  rig.readings[0].switched_off = true;
  rig.step();
  rig.decision.packs[1].in_bootloader = true;
  const HttpResponse response = post("power", R"({"pack": "all", "on": false})");
  EXPECT_EQ(response.status, 502);
  EXPECT_NE(response.body.find("pack 1:2 is in its bootloader"), std::string::npos);
}

TEST_F(FailingPacks, APackThatHasMovedIsReachedThoughItsOldBusStillListsIt) {
  rig.decision.packs[0].online = false;
  rig.decision.packs[0].id = rig.decision.packs[1].id = "00FC";
  rig.decision.packs[1].place.bus = 2;
  dead_bus = 1;
  EXPECT_EQ(post("power", R"({"pack": "2:2", "on": true})").status, 200);
  EXPECT_EQ(ordered, "00FC;");
}

TEST_F(FailingPacks, ForcingIsRecordedAndOtherWritesAreNot) {
  for (const char* write : {R"(1028, "values": [8, 3, 60])", R"(1028, "values": [0, 0, 0])",
                            R"(1025, "values": [4])", R"(1025, "values": [1])"}) {
    post("registers", fmt::format(R"({{"pack": "2", "write": {{"start": {}}}}})", write));
  }
  EXPECT_EQ(events,
            "switches_forced: pack 2: forced heater on and charge, discharge off for 60 s by the "
            "owner;forcing_ended: pack 2: its switches were made automatic by the owner;"
            "sleep_ordered: pack 2: told to sleep by the owner;");
}

TEST_F(FailingPacks, AnOrderThatIsNeverGivenIsNotRecorded) {
  dead_bus = 1;
  EXPECT_EQ(post("registers", R"({"pack": "1", "write": {"start": 1025, "values": [4]}})").status,
            502);
  EXPECT_EQ(post("power", R"({"pack": "all", "on": false})").status, 502);
  EXPECT_EQ(post("power", R"({"pack": "9", "on": false})").status, 404);
  EXPECT_EQ(post("power", R"({"on": false})").status, 400);
  EXPECT_EQ(post("power", R"({"pack": "all"})").status, 400);
  EXPECT_EQ(post("packs/1/parameters", R"({"values": [1]})").status, 400);
  EXPECT_EQ(events, "");
}

}  // namespace
}  // namespace cabinetd
