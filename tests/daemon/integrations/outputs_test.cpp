#include <map>
#include <set>

#include <boost/json/parse.hpp>
#include <gtest/gtest.h>

#include "daemon/integrations/metrics.hpp"
#include "daemon/integrations/mqtt.hpp"
#include "daemon/integrations/mqtt_publisher.hpp"
#include "daemon/integrations/site_registers.hpp"
#include "tests/daemon/integrations/site.hpp"
#include "tests/support/memory_in_ram.hpp"

namespace cabinetd::testing {
namespace {

using namespace std::chrono_literals;
using Words = std::vector<std::uint16_t>;

const Words unknown_number{0x8000, 0};

struct Outputs : ::testing::Test, Site {
  [[nodiscard]] bool exposes(const std::string& text) const {
    return metrics_text(observe()).find("\n" + text) != std::string::npos;
  }
  [[nodiscard]] Words read(std::size_t first, std::size_t count = 2, int bus = 1) const {
    return site_registers(observe(), bus, first, count).value_or(Words{});
  }
};

TEST_F(Outputs, MetricsAreInBaseUnits) {
  energy = {2, 0.5};
  add_pack("A", 1, 7);
  for (
      const char* line : {
          "cabinetd_soc_ratio 0.612\n",
          "cabinetd_power_watts -6369\n",
          "cabinetd_discharge_current_limit_amperes 310.5\n",
          "# TYPE cabinetd_charged_joules_total counter\ncabinetd_charged_joules_total 7200000\n",
          "cabinetd_pack_full_coulombs{bus=\"1\",address=\"7\",id=\"A\"} 360000\n",
          "cabinetd_pack_highest_temperature_celsius{bus=\"1\",address=\"7\",id=\"A\"} 25\n",
          R"(cabinetd_pack_temperature_celsius{bus="1",address="7",id="A",sensor="3",role="mosfet"} 30)",
      }) {
    EXPECT_TRUE(exposes(line)) << line;
  }
}

TEST_F(Outputs, LabelsStayText) {
  add_pack("a\"\\\n\xFF%", 1, 1);
  inverters.push_back({.brand = "b\n\"", .warnings = {"limits_never_read"}});
  EXPECT_TRUE(exposes(R"(cabinetd_pack_online{bus="1",address="1",id="a\"\\%0A%FF%25"} 1)"));
  EXPECT_TRUE(exposes(R"(cabinetd_inverter_info{inverter="1",brand="b\n\"",)"));
  EXPECT_TRUE(exposes(R"(cabinetd_inverter_warning{inverter="1",warning="limits_never_read"} 1)"));
}

TEST_F(Outputs, WhatIsUnknownIsNeverZero) {
  add_pack("A", 1, 1).online = false;
  cabinet().totals.reset();
  cabinet().packs.online = 0;
  const auto state = boost::json::parse(cabinet_payload(observe()));
  for (const auto& [key, metric, address] : {std::tuple{"fire", "fire", 20U},
                                             {"power_w", "power_watts", 28U},
                                             {"charged_kwh", "charged_joules_total", 54U}}) {
    EXPECT_TRUE(state.at(key).is_null()) << key;
    EXPECT_FALSE(exposes(std::string{"cabinetd_"} + metric)) << key;
    EXPECT_EQ(read(address), unknown_number) << key;
  }
  EXPECT_FALSE(exposes("cabinetd_cell_voltage_volts"));
  EXPECT_EQ(read(1224), unknown_number);

  cabinet().alarms.set(Condition::fire);
  EXPECT_EQ(read(20), (Words{0, 1})) << "a burning pack falls silent";
}

TEST_F(Outputs, APartOfTheCabinetDoesNotPassForAll) {
  cabinet().last_totals.reset();
  EXPECT_EQ(read(30), unknown_number);
  EXPECT_EQ(read(48), unknown_number);
}

TEST_F(Outputs, StalledControlLeavesOnlyItsAge) {
  control_age = 4s;
  EXPECT_TRUE(exposes("cabinetd_control_age_seconds 4\n"));
  EXPECT_FALSE(exposes("cabinetd_voltage_volts"));
}

TEST_F(Outputs, RegistersAreWideAndSaturate) {
  cabinet().totals->current = -40'000_A;
  cabinet().alarms = {Condition::fire, Condition::no_packs};
  energy = {1e12, 12.3};
  EXPECT_EQ(read(0, 8), (Words{1, 0, 0x0001, 0x1170, 0, 2, 0x2000, 0}));
  EXPECT_EQ(read(26), (Words{0xFD9D, 0xA600}));
  EXPECT_EQ(read(54, 4), (Words{0x7FFF, 0xFFFF, 0, 123}));
  cabinet().totals->current = Current::from_steps(-3'000'000'000);
  EXPECT_EQ(read(26), (Words{0x8000, 1}));
}

TEST_F(Outputs, APackBlockIsAtItsAddress) {
  add_pack("old", 1, 3).online = false;
  add_pack("new", 1, 3);
  add_pack("other", 2, 255);
  EXPECT_EQ(read(1760, 3), (Words{0x6E65, 0x7700, 0}));
  EXPECT_EQ(read(1715), (Words{3300, 0x8000}));
  EXPECT_EQ(read(1734), (Words{300, 0x8000}));
  EXPECT_EQ(read(1620, 2, 2), unknown_number);
  EXPECT_EQ(read(52'020, 2, 2), (Words{0, 1}));
  EXPECT_EQ(read(1599, 23).back(), 1) << "a read may span two blocks";
  for (const std::size_t outside : {199U, 999U, 52'199U, 65'535U}) {
    EXPECT_EQ(read(outside), Words{}) << outside;
  }
}

TEST(Slugs, AreSafeAndDistinct) {
  std::set<std::string> slugs;
  Site site;
  for (const char* id :
       {"a/b", "a+b", "a#b", "a_b", "a_2Fb", "a\nb", "a\xFF", "a\xFE", "a", "a_bus1"}) {
    for (const auto& [bus, native] : {std::pair{1, true}, {1, false}, {2, false}}) {
      const std::string slug = slug_of(site.add_pack(id, bus, 1, native));
      EXPECT_TRUE(is_slug(slug)) << slug;
      EXPECT_TRUE(slugs.insert(slug).second) << slug;
    }
  }
  EXPECT_TRUE(slugs.contains("a_2Fb_bus2"));
}

TEST(GatewayId, HoldsWithOrWithoutItsMemory) {
  MemoryInRam first, emptied, other;
  const std::string id = default_gateway_id(first, "/a");
  EXPECT_EQ(default_gateway_id(first, "/moved"), id);
  EXPECT_EQ(default_gateway_id(emptied, "/a"), id);
  EXPECT_NE(default_gateway_id(other, "/b"), id);
}

struct Publishing : ::testing::Test, Site, MqttOutlet {
  [[nodiscard]] bool ready() const override { return sent.size() < room; }
  void publish(const MqttMessage& message) override {
    sent.push_back(message.topic);
    retained[message.topic] = message.payload;
    std::erase_if(retained, [](const auto& entry) { return entry.second.empty(); });
  }

  const std::vector<std::string>& after(Duration time) {
    now += time;
    sent.clear();
    publisher.publish_due(observe(), *this);
    return sent;
  }

  [[nodiscard]] bool broker_mentions(const std::string& text) const {
    return std::ranges::any_of(
        retained, [&](const auto& entry) { return entry.first.find(text) != std::string::npos; });
  }

  const MqttConfig mqtt{.topic_prefix = "c", .gateway_id = "g"};
  MqttPublisher publisher{mqtt};
  std::size_t room = 10'000;
  std::vector<std::string> sent;
  std::map<std::string, std::string> retained;
};

TEST_F(Publishing, StatesKeepTheIntervalButAnAlarmDoesNotWait) {
  add_pack("A", 1, 1);
  EXPECT_EQ(after(0s).back(), "c/g/availability");
  EXPECT_TRUE(after(4s).empty());
  EXPECT_EQ(after(1s), (std::vector<std::string>{"c/g/state", "c/g/pack/A/state"}));
  cabinet().alarms.set(Condition::fire);
  EXPECT_EQ(after(1ms), std::vector<std::string>{"c/g/state"});
}

TEST_F(Publishing, StalledControlIsOffline) {
  after(0s);
  control_age = 4s;
  EXPECT_EQ(after(5s), std::vector<std::string>{"c/g/availability"});
  EXPECT_EQ(retained["c/g/availability"], "offline");
  control_age = 0s;
  after(1s);
  EXPECT_EQ(retained["c/g/availability"], "online");
}

TEST_F(Publishing, ASlowBrokerGetsNoBacklogAndEveryPack) {
  for (const char* id : {"A", "B", "C"}) {
    add_pack(id, 1, 1);
  }
  after(0s);
  room = 0;
  EXPECT_TRUE(after(1h).empty());
  room = 2;
  std::set<std::string> told;
  for (int round = 0; round < 3; ++round) {
    ASSERT_EQ(after(1min).size(), 2U);
    told.insert(sent.back());
  }
  EXPECT_EQ(told.size(), 3U);
}

TEST_F(Publishing, AMovedPackStaysOnline) {
  add_pack("A", 1, 1);
  add_pack("A", 2, 1).online = false;
  after(0s);
  EXPECT_EQ(retained["c/g/pack/A/availability"], "online");
}

TEST_F(Publishing, APackForgottenMeanwhileIsRemovedOnlyOnceAllWereLookedFor) {
  add_pack("gone", 1, 1);
  after(0s);
  decision.packs.clear();
  publisher = MqttPublisher{mqtt};
  publisher.receive("c/g/pack/gone/availability", "online", true);
  publisher.receive("c/g/pack/a b/availability", "online", true);

  cabinet().last_totals.reset();
  after(0s);
  after(1h);
  cabinet().last_totals = cabinet().totals;
  cabinet().warnings.set(Condition::bus_unavailable);
  after(1h);
  cabinet().warnings = {};
  after(4s);
  EXPECT_EQ(retained["c/g/pack/gone/availability"], "offline");
  EXPECT_FALSE(broker_mentions("a b"));
  after(1s);
  EXPECT_FALSE(broker_mentions("gone"));
}

TEST_F(Publishing, AStockPackGetsTheTimeOfAScanToComeBack) {
  add_pack("slow", 1, 1).native = false;
  after(0s);
  decision.packs.clear();
  after(0s);
  after(299s);
  EXPECT_EQ(retained["c/g/pack/slow_bus1/availability"], "offline");
  after(1s);
  EXPECT_FALSE(broker_mentions("slow"));
}

TEST_F(Publishing, DiscoveryCanBeTurnedOff) {
  add_pack("A", 1, 1);
  publisher = MqttPublisher{{.gateway_id = "g", .discovery = false}};
  EXPECT_EQ(after(0s).size(), 4U);
  EXPECT_EQ(publisher.subscriptions().size(), 1U);
}

}  // namespace
}  // namespace cabinetd::testing
