#include "daemon/api/routes.hpp"

#include <boost/json/parse.hpp>
#include <gtest/gtest.h>

#include "daemon/api/registers.hpp"
#include "tests/daemon/cabinet/control_rig.hpp"

namespace cabinetd {
namespace {

namespace json = boost::json;

class Routes : public ::testing::Test, public ApiBackend {
 protected:
  [[nodiscard]] std::shared_ptr<const Status> status() const override {
    return std::make_shared<Status>(
        Status{std::make_shared<Decision>(rig.decision), {{"deye", "pylon-can", "can0", true}}});
  }
  [[nodiscard]] Traffic traffic(std::size_t /*inverter*/, std::uint64_t /*after*/) const override {
    return {};
  }
  void set_maintenance(const PackState& pack, bool on) override {
    done += (on ? "on " : "off ") + pack.id + ';';
  }
  void forget(const PackState& pack) override { done += "forget " + pack.id + ';'; }

  native::Registers exchange(int bus, const std::string& pack_id,
                             const native::Request& request) override {
    done += fmt::format("bus {} pack {}: {};", bus, pack_id, testing::to_hex(encode(request)));
    return native::Registers(request.read_count, 7);
  }

  HttpResponse route(const HttpRequest& request) {
    cabinetd::Routes routes = cabinet_routes(*this);
    routes.push_back(registers_route(*this, [](const auto&...) {}));
    return dispatch(routes, request);
  }
  HttpResponse get(const std::string& target) { return route({"GET", target}); }
  int post(const std::string& target, const std::string& body) {
    return route({"POST", "/api/v1/" + target, body, true, true}).status;
  }

  testing::ControlRig rig{2};
  std::string done;
};

TEST_F(Routes, StatusHasThePromisedKeysInPlainNumbers) {
  rig.set_currents({-6.1_A, -6_A});
  rig.step();
  const std::string text = get("/api/v1/status").body;
  EXPECT_TRUE(text.starts_with(
      R"({"cabinet": {"voltage_v": 52.8, "current_a": -12.1, "soc_pct": 60.0, "soh_pct": 100.0, "remaining_ah": 120.0, "full_ah": 200.0,)"))
      << text;
  const json::value status = json::parse(text);
  for (const char* key : {"packs_online", "packs_known", "alarms", "warnings"}) {
    EXPECT_TRUE(status.at("cabinet").as_object().contains(key)) << key;
  }
  for (const char* key : {"charge_voltage_v", "charge_current_a", "discharge_voltage_v",
                          "discharge_current_a", "charge_reason", "discharge_reason"}) {
    EXPECT_TRUE(status.at("cabinet").at("limits").as_object().contains(key)) << key;
  }
  for (const char* key :
       {"id", "bus", "address", "online", "age_s", "voltage_v", "current_a", "soc_pct", "soh_pct",
        "remaining_ah", "full_ah", "cycles", "cells_mv", "temperatures_c", "charge_enabled",
        "discharge_enabled", "warnings", "protections"}) {
    EXPECT_FALSE(status.at("packs").at(0).at(key).is_null()) << key;
  }
  EXPECT_EQ(status.at("inverters").at(0).at("protocol"), "pylon-can");
}

TEST_F(Routes, WhatIsUnknownIsNull) {
  rig.step();
  rig.silent = {0, 1};
  rig.step();
  const json::value status = json::parse(get("/api/v1/status").body);
  EXPECT_TRUE(status.at("cabinet").at("soc_pct").is_null());
  EXPECT_TRUE(status.at("packs").at(0).at("voltage_v").is_null());
  EXPECT_EQ(status.at("packs").at(0).at("online"), false);
  EXPECT_EQ(status.at("cabinet").at("warnings"), json::array{"pack_offline"});
}

TEST_F(Routes, OnlyAnAdministratorOnTheGatewayChangesAnything) {
  rig.step();
  const std::string body = R"({"pack": "1", "on": true})";
  EXPECT_EQ(route({"POST", "/api/v1/maintenance", body}).status, 403);
  EXPECT_EQ(route({"POST", "/api/v1/maintenance", body, false, true}).status, 403);
  EXPECT_EQ(get("/api/v1/inverters/1/traffic").status, 403);
  EXPECT_EQ(done, "");
  EXPECT_EQ(post("maintenance", R"({"pack": "1:2", "on": true})"), 200);
  EXPECT_EQ(done, "on 2;");
}

TEST_F(Routes, BadRequestsAreRefusedAndChangeNothing) {
  rig.in_maintenance = {"2"};
  rig.step();
  EXPECT_EQ(get("/").status, 404);
  EXPECT_EQ(get("/api/v1/forget").status, 405);
  EXPECT_EQ(route({"GET", "/api/v1/inverters/2/traffic", "", false, true}).status, 404);
  EXPECT_EQ(route({"GET", "/api/v1/inverters/1/traffic?after=x", "", false, true}).status, 400);
  EXPECT_EQ(post("maintenance", "[1"), 400);
  EXPECT_EQ(post("maintenance", R"({"pack": "1"})"), 400);
  EXPECT_EQ(post("maintenance", R"({"pack": "9", "on": true})"), 404);
  EXPECT_EQ(post("maintenance", R"({"pack": "1", "on": true})"), 409) << "the last pack in service";
  EXPECT_EQ(post("forget", R"({"pack": "1"})"), 409) << "it still answers";
  EXPECT_EQ(done, "");
  EXPECT_EQ(post("maintenance", R"({"pack": "1", "on": true, "force": true})"), 200);
}

TEST_F(Routes, AnErrorThatQuotesBytesWhichAreNotUtf8IsStillJson) {
  rig.step();
  const auto error_for = [this](const std::string& name) {
    const HttpResponse response =
        route({"GET", "/api/v1/inverters/" + name + "/traffic", "", false, true});
    return json::parse(response.body).at("error");
  };
  EXPECT_EQ(error_for("r%C4e"), "there is no inverter r?e; the daemon has 1");
  EXPECT_EQ(error_for("%C3%A4%FF%F4%90%80%80%ED%A0%80"),
            "there is no inverter \u00E4????????; the daemon has 1");
  EXPECT_EQ(error_for("r%C3%A4e"), "there is no inverter r\u00E4e; the daemon has 1");
}

TEST_F(Routes, PacksThatShareAnIdAreToldApartByBusAndLeaveServiceTogether) {
  rig.step();
  PackState& twin = rig.decision.packs[1];
  twin.id = "1";
  twin.key = "2/1";
  twin.place.bus = 2;
  EXPECT_EQ(post("maintenance", R"({"pack": "2/1", "on": true})"), 409);
  EXPECT_EQ(post("maintenance", R"({"pack": "2/1", "on": false})"), 200);
}

TEST_F(Routes, RegistersReachNativePacksAlone) {
  rig.step();
  for (const char* bad : {R"({"pack": "1"})", R"({"pack": "1", "read": {"start": 0, "count": 41}})",
                          R"({"pack": "1", "write": {"start": 0, "values": [65536]}})",
                          R"({"pack": "all", "read": {"start": 0, "count": 1}})"}) {
    EXPECT_EQ(post("registers", bad), 400) << bad;
  }
  EXPECT_EQ(post("registers", R"({"pack": "2", "read": {"start": 256, "count": 2}})"), 200);
  EXPECT_EQ(post("registers", R"({"pack": "all", "write": {"start": 1025, "values": [3]}})"), 200);
  rig.shape_bus = [](BusSnapshot& bus) { bus.takes_orders = false; };
  rig.step();
  EXPECT_EQ(post("registers", R"({"pack": "2", "read": {"start": 256, "count": 2}})"), 409);
  EXPECT_EQ(post("registers", R"({"pack": "all", "write": {"start": 1025, "values": [3]}})"), 409);
  EXPECT_EQ(done, "bus 1 pack 2: 000401000002;bus 1 pack : 001004010001020003;");
}

}  // namespace
}  // namespace cabinetd
