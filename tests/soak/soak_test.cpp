#include "tests/soak/soak.hpp"

#include <cstdio>
#include <memory>
#include <vector>

#include <gtest/gtest.h>

namespace cabinetd::soak {
namespace {

using namespace std::chrono_literals;
using enum FaultKind;
using View = std::optional<BatteryView>;

void expect_no_breach(const Outcome& outcome) {
  for (std::size_t rule = 0; rule < rule_terms.size(); ++rule) {
    EXPECT_EQ(outcome.scores.at(rule).breaches, 0)
        << rule_terms.at(rule).words << ", at " << outcome.scores.at(rule).first_breach_at.count()
        << " ms";
  }
}

TEST(Soak, HoursOfRandomFaultsAndWrapsBreakNoRule) {
  const Outcome outcome = run(random_plan(2h, 1));
  expect_no_breach(outcome);
  EXPECT_GT(outcome.usable.discharge, 0.6);
  EXPECT_GT(outcome.daemon_starts, 1);
  EXPECT_GT(outcome.requests, 0);
  EXPECT_GE(outcome.wraps.all, 18);  // A pack may be without power at its moment.
  EXPECT_GT(outcome.wraps.in_trip_delay, 0);
  EXPECT_GT(outcome.wraps.in_release_delay, 0);
  EXPECT_GT(outcome.wraps.in_hold, 0);
}

Plan plan_of(std::vector<Fault> faults) { return {.length = 40s, .faults = std::move(faults)}; }

Plan plan_with(void (*add_wrap)(Plan&, Time), Time at) {
  Plan plan{.length = at + 5s};
  add_wrap(plan, at);
  return plan;
}

Mutation of_view(void (*change)(BatteryView&)) {
  return [change](Site& /*site*/, View& view) {
    if (view) {
      change(*view);
    }
  };
}

void allow_discharge(BatteryView& view) {
  view.limits.discharge_current = std::max(view.limits.discharge_current, 10_A);
  view.allowed.discharge = true;
}

/// As firmware would that took the wrap for a long time.
void leap_at_wrap(Site& site, View& /*view*/) {
  std::uint32_t& tick_ms = site.cabinet.pack(0).hardware.now_ms;
  tick_ms += tick_ms < fine_step.count() ? 60'000 : 0;
}

void close_every_mosfet(Site& site, View& /*view*/) {
  for (std::size_t index = 0; index < pack_count; ++index) {
    site.cabinet.pack(index).hardware.outputs.mosfet_closed = {true, true};
  }
}

struct Mutant {
  const char* name;
  Rule caught_by;
  Plan plan;
  Mutation mutation;
};

std::vector<Mutant> mutants() {
  const Plan calm = plan_of({});
  const Plan crash = plan_of({{daemon_crashes, 10s, 250ms}});
  const Fault hot{probes_read, 5s, 1min, 0, 55};
  return {
      {"SumOfLimits", Rule::no_overload, calm,
       of_view([](BatteryView& view) { view.limits.discharge_current = 20 * 95_A; })},
      {"HeatIgnored", Rule::no_current_when_unfit, plan_of({hot}), of_view(allow_discharge)},
      {"SilenceLiftsAStop", Rule::no_current_when_unfit, plan_of({hot, {pack_silent, 15s, 1min}}),
       of_view([](BatteryView& view) {
         if (view.packs.online < view.packs.known) {
           allow_discharge(view);
         }
       })},
      {"VoltageTooHigh", Rule::within_configuration, calm,
       of_view([](BatteryView& view) { view.limits.charge_voltage += 100_mV; })},
      {"CeilingIgnored", Rule::within_configuration, calm,
       of_view([](BatteryView& view) { view.limits.charge_current = 1401_A; })},
      {"NoRamp", Rule::rises_slowly, plan_of({{bus_silent, 5s, 10s}}),
       of_view([](BatteryView& view) {
         view.limits.discharge_current = view.allowed.discharge ? 500_A : 0_A;
       })},
      {"LimitOutlivesThePacks", Rule::stop_without_packs, plan_of({{bus_silent, 5s, 10s}}),
       of_view(allow_discharge)},
      {"SlowRestart", Rule::frames_go_on, crash,
       [](Site& site, View& view) { view = site.now() > 10s && site.now() < 13s ? View{} : view; }},
      {"RestartFromZero", Rule::restart_carries_load, crash,
       [](Site& site, View& view) {
         if (view && site.now() > 10s) {
           view->limits.discharge_current = 1_A;
         }
       }},
      {"PlaceholderSoc", Rule::true_soc, calm,
       of_view([](BatteryView& view) { view.totals.soc = 45_pct; })},
      {"OnePacksAlarm", Rule::no_false_alarm, plan_of({{short_circuit, 5s, 1s}}),
       of_view([](BatteryView& view) { view.alarms |= view.warnings; })},
      {"HoldIgnored", Rule::disobedience_ends, plan_with(add_wrap_in_hold, 75s),
       close_every_mosfet},
      {"NoTrip", Rule::pack_protects_itself, plan_of({{cell_reads, 5s, 10s, 0, 3.8}}),
       close_every_mosfet},
      {"WrapHastensATrip", Rule::pack_keeps_time, plan_with(add_wrap_in_trip_delay, 10s),
       leap_at_wrap},
      {"WrapHastensARelease", Rule::pack_keeps_time, plan_with(add_wrap_in_release_delay, 25s),
       leap_at_wrap},
      {"WrapEndsAHold", Rule::pack_keeps_hold, plan_with(add_wrap_in_hold, 75s), leap_at_wrap},
  };
}

TEST(Soak, EachRuleCatchesADefectAndPassesWithoutIt) {
  std::vector<bool> tried(rule_terms.size());
  for (const Mutant& mutant : mutants()) {
    SCOPED_TRACE(mutant.name);
    const auto rule = static_cast<std::size_t>(mutant.caught_by);
    expect_no_breach(run(mutant.plan));
    EXPECT_GT(run(mutant.plan, mutant.mutation).scores.at(rule).breaches, 0);
    tried.at(rule) = true;
  }
  EXPECT_EQ(tried, std::vector<bool>(rule_terms.size(), true));
}

TEST(Soak, LimitsOfZeroAreNotUsable) {
  EXPECT_GT(run(plan_of({})).usable.discharge, 0.9);
  const Outcome stopped =
      run(plan_of({}), of_view([](BatteryView& view) { view.limits.discharge_current = 0_A; }));
  EXPECT_EQ(stopped.usable.discharge, 0);
}

TEST(Soak, GrowthCountsOnlyAfterTheWarmUp) {
  const Resources cold{100, 1000, 5};
  const Resources warm{900, 9000, 9};
  EXPECT_TRUE(is_steady(growth_of(std::vector{cold, warm, warm})));
  for (const Resources grown : {Resources{933, 9000, 9}, {900, 9257, 9}, {900, 9000, 10}}) {
    EXPECT_FALSE(is_steady(growth_of(std::vector{cold, warm, grown})));
  }
}

TEST(Soak, ALeakIsMeasured) {
  const Resources before = Resources::now();
  const std::vector<char> memory(40 << 20, 'x');
  const std::unique_ptr<FILE, int (*)(FILE*)> file{std::tmpfile(), std::fclose};
  const Resources after = Resources::now();
  EXPECT_EQ(after.descriptors, before.descriptors + 1);
  EXPECT_GT(after.resident_kib, before.resident_kib + 10'000);
  if (before.heap_kib > 0) {  // A sanitizer's allocator keeps no such count.
    EXPECT_GT(after.heap_kib, before.heap_kib + 40'000);
  }
}

}  // namespace
}  // namespace cabinetd::soak
