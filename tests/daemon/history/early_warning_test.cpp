#include <gtest/gtest.h>

#include "agents/sim/console.hpp"
#include "daemon/history/diagnosis.hpp"
#include "tests/daemon/history/home.hpp"

namespace cabinetd::testing {
namespace {

using history::Measure;
using history::Symptom;

TEST(EarlyWarning, TheSimulatorsFaultsAreFoundOnceAndClearWhenMended) {
  Home home{"jbd-4s", 4, 7};
  home.run_days(4);
  // A pack that leaves must not hide what happens to the others.
  home.gateway.shape_bus = [](BusSnapshot& bus) { bus.packs[3].answering = false; };
  const double sound_ohm = home.cabinet.pack(2).cable_ohm;
  sim::obey(home.cabinet, "weak 1 2 1.8");
  sim::obey(home.cabinet, "terminal 3 12");
  home.run_days(3);
  home.gateway.start();
  home.run_days(1);

  const std::vector<Finding> findings = home.findings();
  ASSERT_EQ(findings.size(), 2U);
  EXPECT_EQ(findings[0].kind, "cell_resistance_rising");
  EXPECT_EQ(findings[0].pack_name, "pack 1");
  EXPECT_EQ(findings[0].cell, 2);
  EXPECT_NEAR(findings[0].before, 100, 20);
  EXPECT_GT(findings[0].now, 140);
  EXPECT_EQ(findings[0].dates.size(), findings[0].values.size());
  EXPECT_GE(findings[0].values.size(), 6U);
  EXPECT_EQ(findings[1].kind, "pack_share_fallen");
  EXPECT_EQ(findings[1].pack_name, "pack 3");

  sim::obey(home.cabinet, "weak 1 2 1");
  home.cabinet.pack(2).cable_ohm = sound_ohm;
  home.run_days(3);
  EXPECT_TRUE(home.findings().empty());
  EXPECT_EQ(home.gateway.events("finding").size(), 2U);
  EXPECT_EQ(home.gateway.events("finding_cleared").size(), 2U);
}

TEST(EarlyWarning, OnlyALastingChangeForTheWorseStands) {
  const Measure drift{Symptom::drift, 1, 5};
  const Measure resistance{Symptom::resistance, 1};
  const Measure share{Symptom::share};
  struct Case {
    const char* name;
    Measure measure;
    std::vector<double> days;
    bool stands;
  };
  for (const Case& each : std::vector<Case>{
           {"sinking", drift, {1, 1, 1, 1, -12, -12}, true},
           {"always off", drift, {-20, -20, -20, -20, -20, -20}, false},
           {"balanced", drift, {-20, -20, -20, 0, 0, 0}, false},
           {"rising", resistance, {100, 100, 100, 100, 130, 130}, true},
           {"one odd day", resistance, {100, 100, 100, 100, 100, 300}, false},
           {"too little past", resistance, {100, 100, 150, 150, 150}, false},
           {"a link in its path", resistance, {170, 170, 170, 175, 175, 175}, false},
           {"a little better", resistance, {100, 100, 100, 130, 130, 130, 120, 120, 120}, true},
           {"mended", resistance, {100, 100, 100, 130, 130, 130, 105, 105}, false},
           {"never the usual", share, {100, 100, 100, 70, 70, 70, 70, 70, 70, 70, 70, 70}, true},
           {"the other was mended", share, {140, 140, 140, 100, 100, 100}, false}}) {
    history::Trends trends;
    std::vector<history::Suspicion> standing;
    std::int64_t day = 0;
    for (const double value : each.days) {
      trends[each.measure].push_back({++day, value});
      for (const int peer : {2, 3, 4}) {
        trends[{Symptom::drift, peer, 5}].push_back({day, 0});
      }
      standing = history::diagnose(trends, standing, day);
    }
    EXPECT_EQ(standing.size(), each.stands ? 1U : 0U) << each.name;
    EXPECT_TRUE(history::diagnose(trends, standing, day + 30).empty()) << each.name;
  }
}

}  // namespace
}  // namespace cabinetd::testing
