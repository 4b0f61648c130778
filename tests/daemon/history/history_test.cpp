#include <cstdlib>
#include <ctime>

#include <gtest/gtest.h>

#include "daemon/history/recorder.hpp"
#include "daemon/history/store.hpp"
#include "tests/daemon/history/gateway.hpp"

namespace cabinetd::testing {
namespace {

using namespace std::chrono_literals;
using history::day_s;
using history::hour_s;

constexpr std::int64_t start_s = Gateway::new_year_2027_s;
constexpr std::int64_t year_2090_s = 3'786'912'000;

template <typename Row>
std::vector<Row> all_of(const Pieces<Row>& pieces) {
  std::vector<Row> rows;
  for (auto piece = pieces(); !piece.empty(); piece = pieces()) {
    rows.insert(rows.end(), piece.begin(), piece.end());
  }
  return rows;
}

class HistoryTest : public ::testing::Test, public Gateway {
 protected:
  HistoryTest() { set_zone("UTC0"); }
  ~HistoryTest() override { history.reset(); }

  static void set_zone(const char* zone) {
    setenv("TZ", zone, 1);
    tzset();
  }

  void set_current(Current each) {
    for (PackReading& reading : readings) {
      reading.current = each;
    }
  }

  [[nodiscard]] std::vector<CabinetSample> cabinet(TimeRange range = {}) const {
    return all_of(history->reader().cabinet_samples(range));
  }
};

TEST_F(HistoryTest, SamplesAreTheSameBeforeAndAfterTheyAreWritten) {
  start();
  for (int second = 0; second < 95; ++second) {
    set_current(second == 12 ? -30_A : -10_A);
    readings[1].cells[3] = second == 70 ? 3400_mV : 3300_mV;
    run_for(1s);
  }
  for (int round = 0; round < 2; ++round, flush(), start()) {
    const std::vector<CabinetSample> samples = cabinet();
    ASSERT_EQ(samples.size(), 10U);
    EXPECT_EQ(samples[1].time_s, start_s + 10);
    EXPECT_EQ(samples[1].current_a.min, -60);
    EXPECT_EQ(samples[1].current_a.mean, -24);
    EXPECT_EQ(samples[1].current_a.max, -20);
    EXPECT_EQ(samples[1].power_w.max, -1056);
    EXPECT_EQ(samples[7].cell_mv.max, 3400);
    EXPECT_EQ(cabinet({start_s + 20, start_s + 40}).size(), 3U);
    EXPECT_EQ(all_of(history->reader().pack_samples({}, std::nullopt)).size(), 20U);

    const auto cells = all_of(history->reader().cell_samples({}, "2"));
    ASSERT_EQ(cells.size(), 2U);
    EXPECT_EQ(cells[1].pack_name, "pack 2");
    EXPECT_EQ(cells[1].cells_mv.at(3).max, 3400);
    EXPECT_EQ(cells[1].cells_mv.at(4).max, 3300);

    const Chart chart = history->reader().chart({{start_s - 60, start_s + 119}, 3, "2", 4});
    EXPECT_EQ(chart.first_s, start_s - 60);
    EXPECT_EQ(chart.step_s, 60);
    ASSERT_EQ(chart.series.at(0).points.size(), 3U);
    EXPECT_FALSE(chart.series[0].points[0]);
    EXPECT_EQ(chart.series[0].points[2].value().max, 3400);
  }
}

TEST_F(HistoryTest, ThinningKeepsExtremesAndLeavesNeitherGapNorOverlap) {
  start();
  set_current(-77_A);
  run_for(10min, 10min);
  set_current(1_A);
  run_for(20 * 24h, 10min);
  flush();

  const std::vector<CabinetSample> samples = cabinet();
  EXPECT_EQ(samples.front().step_s, 900);
  EXPECT_EQ(samples.front().current_a.min, -154);
  std::map<std::int64_t, std::int64_t> count_by_step;
  for (std::size_t index = 1; index < samples.size(); ++index) {
    ASSERT_GE(samples[index].time_s, samples[index - 1].time_s + samples[index - 1].step_s);
    ASSERT_LE(samples[index].time_s, samples[index - 1].time_s + 900);
    ++count_by_step[samples[index].step_s];
  }
  EXPECT_EQ(count_by_step[10], 2 * 144 + 1);
  EXPECT_EQ(count_by_step[60], 12 * 144);
  EXPECT_EQ(Database{file()}.run("SELECT count(*) FROM samples WHERE step_s = 10").at(0).at(0),
            std::to_string(3 * (2 * 144 + 1)));

  for (const TimeRange range : {TimeRange{start_s, start_s + 600}, TimeRange{0, time_s()}}) {
    for (const std::int64_t points : {1, 7, 2000}) {
      const Chart chart = history->reader().chart({range, points});
      const auto& currents = chart.series.at(1).points;
      EXPECT_LE(std::ssize(currents), points);
      const auto place = static_cast<std::size_t>((start_s - chart.first_s) / chart.step_s);
      EXPECT_EQ(currents.at(place).value().min, -154);
    }
  }
}

TEST_F(HistoryTest, UnsoundReadingsStayOutAndPacksThatLeaveStayIn) {
  const std::string name = "x'); DROP TABLE samples; --\xff";
  shape_bus = [&](BusSnapshot& bus) { bus.packs[0].id = name; };
  start();
  run_for(5s);
  readings[1].cells[0] = 0_mV;
  readings[0].temperatures[0].value = -50_degC;  // One dead probe leaves the rest usable.
  run_for(20s);
  readings.pop_back();
  run_for(5s);
  reboot(start_s + 100);

  const auto gone = all_of(history->reader().pack_samples({}, "2"));
  ASSERT_EQ(gone.size(), 1U);
  EXPECT_EQ(gone[0].cell_mv.min, 3300);
  const auto stayed = all_of(history->reader().pack_samples({}, name));
  ASSERT_EQ(stayed.size(), 3U);
  EXPECT_EQ(stayed[1].temperature_c.min, 25);
  EXPECT_EQ(history->reader().packs().size(), 2U);
  EXPECT_EQ(events("pack_forgotten").at(0).event.pack_id, "2");
  EXPECT_EQ(events("condition_began").size(), 2U);
  EXPECT_EQ(events("condition_ended").size(), 1U);
}

TEST(HistorySubjects, TwinSerialNumbersAreKeptApartAndAMovedPackIsOne) {
  const std::vector<PackState> packs{{.id = "S", .key = "1/S", .online = true},
                                     {.id = "N", .key = "1/N", .native = true},
                                     {.id = "S", .key = "2/S", .online = true},
                                     {.id = "N", .key = "2/N", .native = true, .online = true}};
  EXPECT_EQ(history::subjects_of(packs),
            (history::Subjects{{"S", &packs[0]}, {"2/S", &packs[2]}, {"N", &packs[3]}}));
}

TEST_F(HistoryTest, EnergyGoesToItsLocalDayAndTotalsSurviveACrash) {
  set_zone("IST-5:30");
  set_clock(start_s + 18 * hour_s);  // Half an hour before midnight.
  start();
  set_current(10_A);  // 1056 W
  run_for(1h, 10s);
  set_current(-20_A);
  run_for(30min, 10s);
  flush();

  const std::vector<EnergyDay> days = history->reader().energy({});
  ASSERT_EQ(days.size(), 2U);
  EXPECT_EQ(days[0].date, "2027-01-01");
  EXPECT_NEAR(days[0].charged_kwh, 0.528, 0.004);
  EXPECT_EQ(days[0].discharged_kwh, 0);
  EXPECT_NEAR(days[1].charged_kwh, 0.528, 0.004);
  EXPECT_NEAR(days[1].discharged_kwh, 1.056, 0.004);
  EXPECT_EQ(history->reader().energy({time_s(), time_s()}).size(), 1U);

  run_for(7min, 10s);
  const double shown_kwh = history->energy_totals().value().discharged_kwh;
  EXPECT_GT(shown_kwh, 1.056);
  start();
  EXPECT_EQ(history->energy_totals().value().discharged_kwh, shown_kwh);
}

TEST_F(HistoryTest, ATripKeepsItsLastMinuteAndIsReleasedAfterARestart) {
  start();
  for (int step = 0; step < 300; ++step) {
    readings[0].current = step * -100_mA;
    readings[0].protections.set(Condition::discharge_over_current, step == 299);
    this->step(500ms);
  }
  history->catch_up();
  start();
  run_for(10s);

  const std::vector<StoredEvent> began = events("condition_began");
  ASSERT_EQ(began.size(), 1U);
  EXPECT_EQ(began[0].event.severity, Severity::protection);
  const TripRecord record = history->reader().trip_record(began[0].id).value();
  ASSERT_EQ(record.readings.size(), 121U);
  EXPECT_EQ(record.readings.front().time_s, start_s + 89.5);
  EXPECT_EQ(record.readings.front().current_a, -17.9);
  EXPECT_EQ(record.readings.back().current_a, -29.9);
  EXPECT_EQ(record.readings.back().temperatures_c, (std::vector<double>{25, 25, 30}));
  EXPECT_EQ(events("pack_online").size(), 2U);

  // Silence says nothing of the protection.
  shape_bus = [](BusSnapshot& bus) { bus.packs[0].answering = false; };
  start();
  run_for(10s);
  EXPECT_EQ(events("pack_offline").size(), 1U);
  EXPECT_EQ(events("condition_ended").size(), 0U);

  shape_bus = [](BusSnapshot&) {};
  readings[0].protections = {};
  start();
  run_for(1s);
  EXPECT_EQ(events("pack_online").size(), 3U);
  EXPECT_EQ(events("condition_ended").at(0).event.details.at("condition"),
            "discharge_over_current");
}

TEST_F(HistoryTest, ATripIsSavedAtOnceAndTheNextReadingJoinsItsRecord) {
  readings[0].current = 0_A;  // A zero byte in the record.
  start();
  run_for(3s);
  readings[0].protections.set(Condition::cell_over_voltage);
  readings[0].protections.set(Condition::pack_over_voltage);
  run_for(1s);
  ASSERT_EQ(events("condition_began").size(), 2U);
  readings[0].cells[4] = 3800_mV;
  run_for(3s);

  for (const StoredEvent& trip : events("condition_began")) {
    const std::vector<TripReading> record = history->reader().trip_record(trip.id).value().readings;
    ASSERT_EQ(record.size(), 5U);
    EXPECT_LT(record[3].cells_mv[4], 3800);
    EXPECT_EQ(record[4].cells_mv[4], 3800);
    EXPECT_EQ(record[4].time_s, trip.time_s + 1);
  }
  EXPECT_EQ(events("").size(), 0U);
}

TEST_F(HistoryTest, APackThatComesBackTrippedBringsNoOldReadingIntoItsRecord) {
  start();
  run_for(3s);
  shape_bus = [](BusSnapshot& bus) { bus.packs[0].answering = false; };
  run_for(1h, 10min);
  shape_bus = [](BusSnapshot&) {};
  readings[0].protections.set(Condition::cell_under_voltage);
  run_for(1s);

  const StoredEvent trip = events("condition_began").back();
  EXPECT_EQ(history->reader().trip_record(trip.id).value().readings.at(0).time_s, trip.time_s);
}

TEST_F(HistoryTest, FlappingIsFoldedAndEveryTripIsAccountedFor) {
  start();
  for (int round = 0; round < 1000; ++round) {
    readings[0].warnings.set(Condition::cell_imbalance, round % 2 == 0);
    readings[0].protections.set(Condition::cell_over_voltage, round % 2 == 0);
    readings[1].protections.set(Condition::short_circuit, round == 900);
    readings[1].max_current.discharge = 20_A - round * 10_mA;
    step(5s);
  }
  const std::int64_t quiet_s = time_s();
  run_for(1h, 20s);

  std::map<std::string, int> occurrences;
  for (const StoredEvent& stored : events("condition_ended")) {
    auto details = stored.event.details;
    occurrences[details["condition"]] += 1 + std::stoi("0" + details["repeats"]);
    EXPECT_LT(stored.time_s, quiet_s);
  }
  EXPECT_EQ(occurrences,
            (std::map<std::string, int>{
                {"cell_imbalance", 500}, {"cell_over_voltage", 500}, {"short_circuit", 1}}));
  const std::vector<StoredEvent> began = events("condition_began");
  EXPECT_LT(began.size(), 45U);
  EXPECT_EQ(std::ranges::count_if(began,
                                  [](const StoredEvent& each) {
                                    return each.event.pack_id == "2" && each.has_trip_record;
                                  }),
            1);
  EXPECT_GE(events("limit_reason").size(), 2U);
  EXPECT_LE(events("limit_reason").size(), 6U);
}

TEST(HistoryRecorder, AFloodOfRoutineEventsNeitherForcesWritesNorDelaysOthers) {
  history::Recorder recorder{{.time_s = start_s}};
  Decision decision;
  int writes = 0;
  for (int round = 0; round < 500; ++round) {
    decision.packs = {{.id = std::to_string(round)}};  // Each is forgotten in the next step.
    recorder.observe(decision);
    if (recorder.events_due()) {
      recorder.take(false);
      ++writes;
    }
  }
  EXPECT_EQ(writes, 100);
  recorder.record({.kind = "power_changed"}, {});
  EXPECT_TRUE(recorder.events_due());
}

TEST(HistoryStore, TheLogIsBoundedAndRoutineEventsPushOutOnlyTheirLike) {
  const ScratchFolder folder;
  history::Store store{folder.path() / "history.db", "boot", {}};
  store.write({.stretches = {{0, {}}},
               .entries = {{.event = {.kind = "trip"}, .trip_record = {1}},
                           {.event = {.kind = "oldest"}, .routine = true}}});
  Database database{folder.path() / "history.db"};
  database.run(
      "WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 50000) "
      "INSERT INTO events SELECT NULL, 1, 0, 1, 'chatter', '', '', '', '', '' FROM n");
  store.keep_house();
  EXPECT_EQ(database.run("SELECT kind, count(*) FROM events GROUP BY kind"),
            (std::vector<Database::Row>{{"chatter", "50000"}, {"trip", "1"}}));
  EXPECT_EQ(database.run("SELECT event FROM trips").size(), 1U);
}

TEST_F(HistoryTest, WhatWasRecordedUnderAWrongDateMovesWhenTheClockIsSet) {
  // The last is that of a gateway with no clock chip, which resumes from a time that it saved.
  for (const std::int64_t wrong_s : {std::int64_t{0}, year_2090_s, start_s - 1800}) {
    SCOPED_TRACE(wrong_s);
    Gateway gateway;
    gateway.readings[0].current = 10_A;
    gateway.start();
    gateway.run_for(10min, 10s);
    gateway.reboot(wrong_s);
    gateway.readings[0].current = -10_A;
    gateway.run_for(30min, 10s);
    gateway.flush();
    gateway.start();
    gateway.run_for(30min, 10s);
    const std::int64_t booted_s = start_s + 5 * day_s;
    gateway.set_clock(booted_s + hour_s, true);
    gateway.run_for(10min, 10s);
    gateway.flush();

    const HistoryReader reader = gateway.history->reader();
    const std::vector<CabinetSample> samples = all_of(reader.cabinet_samples({}));
    ASSERT_EQ(samples.size(), 480U);
    for (std::int64_t index = 0; const CabinetSample& sample : samples) {
      ASSERT_EQ(sample.time_s, index < 60 ? start_s + 10 * index : booted_s + 10 * (index - 60));
      ASSERT_EQ(sample.current_a.mean, index++ < 60 ? 10 : -10);
    }
    EXPECT_EQ(gateway.events("daemon_started").at(1).time_s, booted_s);
    EXPECT_EQ(gateway.events("clock_stepped").size(), 1U);
    const std::vector<EnergyDay> days = reader.energy({});
    ASSERT_EQ(days.size(), 2U);
    EXPECT_EQ(days[1].date, "2027-01-06");
    EXPECT_NEAR(days[1].discharged_kwh, 0.528 * 70 / 60, 0.005);
  }
}

TEST_F(HistoryTest, AWrongStepMovesNothingThatWasRight) {
  for (const auto& [wrong_s, was_synchronised] :
       {std::pair{year_2090_s, false}, {0, false}, {start_s + 400 * day_s, true}}) {
    Gateway gateway;
    gateway.set_clock(start_s, was_synchronised);
    gateway.start();
    gateway.run_for(1min);
    gateway.set_clock(wrong_s);
    gateway.run_for(1min);
    gateway.flush();
    const TimeRange right{start_s, start_s + hour_s};
    EXPECT_EQ(all_of(gateway.history->reader().cabinet_samples(right)).size(), 6U);
    gateway.set_clock(start_s + 120);
    EXPECT_EQ(all_of(gateway.history->reader().cabinet_samples(right)).size(), 12U);
  }
}

TEST_F(HistoryTest, BootsAtTheSameWrongDateOverwriteNothing) {
  set_clock(0);
  start();
  run_for(1min);
  reboot(0);
  set_current(5_A);
  run_for(1min);
  reboot(start_s);
  const std::vector<CabinetSample> samples = cabinet({0, 60});
  ASSERT_EQ(samples.size(), 12U);
  EXPECT_EQ(samples.front().current_a.mean, 0);
  EXPECT_EQ(samples.back().current_a.mean, 10);
}

}  // namespace
}  // namespace cabinetd::testing
