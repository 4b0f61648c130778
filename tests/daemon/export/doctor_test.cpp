#include <functional>
#include <string>
#include <vector>

#include <boost/json/parse.hpp>
#include <gtest/gtest.h>

#include "daemon/cli/doctor/checks.hpp"
#include "protocols/base/conditions.hpp"

namespace cabinetd::cli::doctor {
namespace {

Facts healthy_gateway() {
  Facts facts{.config_file = "cabinetd.yaml", .user = "cabinetd", .time_s = 1'800'000'000};
  facts.config.buses = {{.port = "/dev/rack", .protocol = "native", .baud = 19200}};
  facts.config.inverters = {{.brand = "deye", .device = "can0", .dialect = {"pylon-can"}},
                            {.brand = "auto", .link = LinkKind::rs485, .device = "/dev/inverter"}};
  facts.ports = {{"/dev/rack", {}}, {"/dev/inverter", {}}};
  facts.can["can0"] = {CanState::active, 499'999};
  facts.state.free_bytes = 5'000'000'000;
  facts.status = boost::json::parse(R"({
    "cabinet": {"alarms": [], "warnings": []},
    "packs": [{"bus": 1, "address": 7, "online": true, "warnings": [], "protections": []}],
    "inverters": [{"device": "can0", "connected": true, "heard": true, "warnings": []},
                  {"device": "/dev/inverter", "connected": true, "heard": true, "warnings": []}]})");
  return facts;
}

Checks troubles_of(const Facts& facts) {
  Checks checks = judge(facts);
  std::erase_if(checks, [](const Check& check) { return check.result == Result::ok; });
  return checks;
}

using Fault = std::function<void(Facts&)>;

Fault in_status(const char* pointer, const char* json) {
  return [=](Facts& facts) { facts.status->at_pointer(pointer) = boost::json::parse(json); };
}

Fault on_port(const Port& port) {
  return [=](Facts& facts) {
    facts.ports["/dev/rack"] = port;
    facts.unclaimed_adapters = {"/dev/serial/by-id/usb-a", "/dev/serial/by-id/usb-b"};
  };
}

Fault on_can(CanInterface can) {
  return [=](Facts& facts) {
    facts.can["can0"] = can;
    facts.can_names = {"can1"};
    in_status("/inverters/0/connected",
              can.state == CanState::error_warning ? "true" : "false")(facts);
  };
}

Fault with_state(const StateFolder& state) {
  return [=](Facts& facts) { facts.state = state; };
}

TEST(Doctor, FindsNothingWrongWithAHealthyGateway) {
  EXPECT_EQ(judge(healthy_gateway()).size(), 12U);
  EXPECT_TRUE(troubles_of(healthy_gateway()).empty());
}

TEST(Doctor, TellsEachFaultOnceWithItsCure) {
  struct Case {
    const char* name;
    Result result;
    const char* words;
    Fault fault;
  };
  using enum Result;
  const std::vector<Case> cases{
      {"configuration_wrong", failure, "a.yaml:3",
       [](Facts& facts) { facts = {.config_error = "a.yaml:3: no"}; }},
      {"configuration_forbidden", failure, "chmod g+rX /etc/x",
       [](Facts& facts) { facts.config_barrier = {"/etc/x"}; }},
      {"daemon_silent", failure, "systemctl", [](Facts& facts) { facts.status.reset(); }},
      {"permissions_untried", warning, "sudo",
       [](Facts& facts) { facts.could_act_as_user = false; }},
      {"clock_wrong", failure, "1970-01-01", [](Facts& facts) { facts.time_s = 90; }},
      {"clock_unsynchronised", warning, "set-ntp",
       [](Facts& facts) { facts.clock_synchronised = false; }},
      {"disk_full", failure, "3 MB", with_state({.free_bytes = 3'000'000})},
      {"disk_full", warning, "90 MB", with_state({.free_bytes = 90'000'000})},
      {"state_dir_not_a_folder", failure, "Move", with_state({Presence::wrong_kind})},
      {"state_dir_read_only", failure, "SD card",
       with_state({.barrier = Barrier{.read_only_disk = true}})},
      {"state_dir_forbidden", failure, "chown -R cabinetd:", with_state({.barrier = Barrier{}})},
      {"port_missing", failure, "usb-a, /dev/serial/by-id/usb-b", on_port({Presence::missing})},
      {"port_not_a_device", failure, "by-id", on_port({Presence::wrong_kind})},
      {"port_forbidden", failure, "usermod -aG uucp cabinetd",
       on_port({.barrier = Barrier{"/dev/rack", "root", "uucp", 0660}})},
      {"port_forbidden", failure, "udev",
       on_port({.barrier = Barrier{"/dev/rack", "root", "root", 0660}})},
      {"port_forbidden", failure, "chmod a+x /dev",
       on_port({.barrier = Barrier{"/dev", "root", "root", 0700}})},
      {"port_held", failure, "ModemManager (process 412)",
       on_port({.rivals = {{412, "ModemManager"}}})},
      {"port_name_unstable", warning, "Name it /dev/serial/by-id/usb-a",
       [](Facts& facts) {
         facts.config.buses[0].port = "/dev/ttyUSB0";
         facts.ports["/dev/ttyUSB0"].stable_name = "/dev/serial/by-id/usb-a";
       }},
      {"can_missing", failure, "can1", on_can({CanState::missing})},
      {"can_missing", failure, "no CAN interface can0", on_can({CanState::not_can})},
      {"can_down", failure, "can0 up type can bitrate 500000", on_can({CanState::down})},
      {"can_bit_rate", failure, "250000 bit/s, not 500000", on_can({CanState::bus_off, 250'000})},
      {"can_bus_off", failure, "60 Ω", on_can({CanState::bus_off, 500'000})},
      {"can_error_passive", failure, "acknowledges", on_can({CanState::error_passive, 500'000})},
      {"can_errors", warning, "swapped", on_can({CanState::error_warning, 500'000})},
      {"can_unacknowledged", failure, "brands deye", in_status("/inverters/0/connected", "false")},
      {"inverter_silent", warning, "never speak", in_status("/inverters/0/heard", "false")},
      {"inverter_silent", failure, "A and B", in_status("/inverters/1/heard", "false")},
      {"inverter_not_connected", failure, "journalctl",
       in_status("/inverters/1/connected", "false")},
      {"another_battery", failure, "CAN cable",
       in_status("/inverters/0/warnings", R"(["another_battery"])")},
      {"configuration_not_loaded", failure, "reload",
       in_status("/inverters/0/device", R"("can9")")},
      {"bus_silent", failure, "19200 baud", in_status("/packs/0/online", "false")},
      {"bus_silent", failure, "scan", in_status("/packs/0/bus", "2")},
      {"address_silent", failure, "address 2, 9",
       [](Facts& facts) { facts.config.buses[0].addresses = {2, 7, 9}; }},
      {"short_circuit", failure, "in pack 1:7",
       in_status("/packs/0/protections", R"(["short_circuit"])")},
      {"low_soc", warning, "Charge", in_status("/cabinet/warnings", R"(["low_soc"])")},
      {"discharge_under_temperature", failure, "alarm",
       in_status("/cabinet/alarms", R"(["discharge_under_temperature"])")},
      {"from_the_future", failure, "conditions.md",
       in_status("/cabinet/warnings", R"(["from_the_future"])")},
  };
  for (const auto& [name, result, words, fault] : cases) {
    SCOPED_TRACE(words);
    Facts facts = healthy_gateway();
    fault(facts);
    const Checks troubles = troubles_of(facts);
    ASSERT_EQ(troubles.size(), 1U);
    EXPECT_EQ(troubles[0].name, name);
    EXPECT_EQ(troubles[0].result, result);
    EXPECT_FALSE(troubles[0].mend.empty());
    EXPECT_NE((troubles[0].text + troubles[0].mend).find(words), std::string::npos);
  }
}

TEST(Doctor, HasACureForEveryCondition) {
  for (const ConditionName& condition : condition_names) {
    Facts facts = healthy_gateway();
    facts.status->at_pointer("/cabinet/warnings").as_array().emplace_back(condition.name);
    EXPECT_EQ(troubles_of(facts).at(0).mend.find("conditions.md"), std::string::npos)
        << condition.name;
  }
}

}  // namespace
}  // namespace cabinetd::cli::doctor
