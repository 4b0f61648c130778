#include <csignal>
#include <fstream>
#include <limits>
#include <sstream>

#include <gtest/gtest.h>
#include <sys/resource.h>

#include "daemon/history/recorder.hpp"
#include "daemon/history/schema.hpp"
#include "daemon/log/log.hpp"
#include "tests/daemon/history/gateway.hpp"

namespace cabinetd::testing {
namespace {

using namespace std::chrono_literals;
namespace fs = std::filesystem;

std::string bytes_of(const fs::path& file) {
  return (std::ostringstream{} << std::ifstream{file, std::ios::binary}.rdbuf()).str();
}

class HistoryFailure : public ::testing::Test, public Gateway {
 protected:
  ~HistoryFailure() override { history.reset(); }

  /// Stops the daemon, and leaves everything in the one file.
  void stop_and_checkpoint() {
    flush();
    history.reset();
    Database{file()}.run("PRAGMA wal_checkpoint(TRUNCATE)");
  }

  [[nodiscard]] std::size_t samples_on_disk() const {
    return Database{file()}.run("SELECT 1 FROM samples WHERE step_s = 10 AND pack = 0").size();
  }

  /// Trips a pack during an outage, which `mend` ends.
  void expect_recovery(const std::function<void()>& mend, std::string_view cause) {
    readings[0].protections.set(Condition::short_circuit);
    run_for(1min);
    run_for(1min);
    EXPECT_TRUE(history->failing());
    mend();
    run_for(1min);
    EXPECT_FALSE(history->failing());
    EXPECT_TRUE(events("condition_began").at(0).has_trip_record);
    flush();
    EXPECT_EQ(samples_on_disk(), 18U);
    ASSERT_EQ(logged.size(), 2U);
    EXPECT_NE(logged[0].find(cause), std::string::npos) << logged[0];
    EXPECT_TRUE(logged[1].ends_with("working again"));
  }

  std::vector<std::string> logged;
  log::Redirect redirect{[this](log::Level, const std::string& line) { logged.push_back(line); }};
};

TEST_F(HistoryFailure, LockedAtTheStart) {
  Database other{file()};
  other.run("BEGIN EXCLUSIVE");
  start();
  EXPECT_FALSE(history->energy_totals());
  EXPECT_THROW((void)history->reader(), std::runtime_error);
  expect_recovery([&] { other.run("ROLLBACK"); }, "locked");
}

TEST_F(HistoryFailure, LockedLaterAndNoEventIsShownEarly) {
  start();
  Database other{file()};
  other.run("BEGIN EXCLUSIVE");
  expect_recovery(
      [&] {
        EXPECT_TRUE(events("condition_began").empty());
        other.run("ROLLBACK");
      },
      "locked");
}

TEST_F(HistoryFailure, WritesThatTheKernelRefuses) {
  start();
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit tight{fs::file_size(file().string() + "-wal") + 5000, usual.rlim_max};
  std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &tight);
  expect_recovery([&] { setrlimit(RLIMIT_FSIZE, &usual); }, "disk I/O error");
}

TEST_F(HistoryFailure, ANearlyFullDiskTakesEventsButNoSamples) {
  start();
  free_bytes = 30'000'000;
  expect_recovery(
      [&] {
        EXPECT_EQ(events("condition_began").size(), 1U);
        EXPECT_EQ(samples_on_disk(), 0U);
        free_bytes = 100'000'000;
      },
      "30 MB is free");
}

TEST_F(HistoryFailure, ALongOutageIsBoundedAndKeepsTripsAndExtremes) {
  start();
  free_bytes = 0;
  readings[0].protections.set(Condition::short_circuit);
  readings[0].current = -99_A;
  run_for(1s);
  readings.assign(20, sample_reading());
  for (int count = 0; count < 2500; ++count) {
    history->record({.kind = "parameter_changed"});
  }
  run_for(10h, 1min);
  EXPECT_TRUE(events("parameter_changed").empty());
  free_bytes = 100'000'000;
  run_for(1min);

  EXPECT_TRUE(events("condition_began").at(0).has_trip_record);
  const std::size_t kept = events("parameter_changed").size();
  EXPECT_LE(kept, history::Recorder::most_entries);
  EXPECT_GE(kept + std::stoul(events("events_lost").at(0).event.details.at("count")), 2500U);
  EXPECT_LT(samples_on_disk(), 20U);
  const Chart chart = history->reader().chart({{new_year_2027_s, time_s()}, 10});
  EXPECT_EQ(chart.series.at(1).points.at(0).value().min, -99);
}

TEST_F(HistoryFailure, ADiskThatHangsIsAWarningAndWhatWaitsForItIsBounded) {
  start();
  steps_between_catch_ups = std::numeric_limits<int>::max();
  const auto feed_without_waiting = [&] { history->flush(0s); };
  disk_hangs = true;
  feed_without_waiting();
  disk_is_awaited.wait(false);
  disk_time = 59s;
  feed_without_waiting();
  EXPECT_FALSE(history->failing());
  disk_time = 60s;
  feed_without_waiting();
  EXPECT_TRUE(history->failing());
  EXPECT_THROW((void)history->reader(), std::runtime_error);

  readings.assign(20, sample_reading());
  readings[0].protections.set(Condition::short_circuit);
  for (int minute = 0; minute < 400; ++minute) {
    for (int count = 0; count < 10; ++count) {
      history->record({.kind = "parameter_changed"});
    }
    step(1min);
    feed_without_waiting();
  }
  disk_hangs = false;
  disk_hangs.notify_all();
  flush();

  EXPECT_FALSE(history->failing());
  EXPECT_TRUE(events("condition_began").at(0).has_trip_record);
  EXPECT_LE(events("parameter_changed").size(), history::Recorder::most_entries);
  EXPECT_EQ(events("events_lost").size(), 1U);
  EXPECT_LT(samples_on_disk(), 200U);
  ASSERT_EQ(logged.size(), 2U);
  EXPECT_NE(logged[0].find("its disk has not answered for 60 s"), std::string::npos) << logged[0];
  EXPECT_TRUE(logged[1].ends_with("working again"));
}

TEST_F(HistoryFailure, ACorruptFileIsSetAsideWithItsLogAndOverwritesNothing) {
  const std::string name = file();
  for (const char* contents : {"this is no database", ""}) {
    fs::remove_all(folder.path());
    fs::create_directory(folder.path());
    std::ofstream{name} << contents;
    std::ofstream{name + "-wal"} << "its log";
    std::ofstream{name + ".corrupt-1"} << "an earlier one";
    std::ofstream{name + ".corrupt-2-wal"} << "an earlier log";
    start();
    EXPECT_EQ(events("history_set_aside").at(0).event.details.at("file"), name + ".corrupt-3");
    EXPECT_TRUE(fs::exists(name + ".corrupt-3"));
    EXPECT_EQ(bytes_of(name + ".corrupt-3"), contents);
    EXPECT_EQ(bytes_of(name + ".corrupt-3-wal"), "its log");
    EXPECT_EQ(bytes_of(name + ".corrupt-1"), "an earlier one");
    run_for(23h, 1h);
    EXPECT_TRUE(history->failing());
    run_for(2h, 1h);
    EXPECT_FALSE(history->failing());
    history.reset();
  }
  EXPECT_EQ(logged.size(), 2U);
}

TEST_F(HistoryFailure, DamageThatOnlyAReaderMeetsIsSetAsideAndTotalsGoOn) {
  readings[0].current = 50_A;
  start();
  run_for(3h, 10s);
  stop_and_checkpoint();
  {
    std::fstream stream{file(), std::ios::in | std::ios::out | std::ios::binary};
    stream.seekp(static_cast<std::streamoff>(fs::file_size(file()) / 2 / 4096 * 4096));
    stream << std::string(std::size_t{3} * 4096, 'x');
  }
  start();
  const double charged_kwh = history->energy_totals().value().charged_kwh;
  ASSERT_FALSE(history->failing());

  const HistoryReader reader = history->reader();
  EXPECT_THROW((void)reader.chart({{new_year_2027_s, time_s()}, 2000}), DatabaseError);
  run_for(1min);
  EXPECT_EQ(events("history_set_aside").size(), 1U);
  EXPECT_TRUE(fs::exists(file().string() + ".corrupt-1-wal"));
  EXPECT_GT(history->energy_totals().value().charged_kwh, charged_kwh);

  // A reader of the old file must not condemn the new one.
  EXPECT_THROW((void)reader.chart({{new_year_2027_s, time_s()}, 2000}), DatabaseError);
  run_for(1min);
  EXPECT_FALSE(fs::exists(file().string() + ".corrupt-2"));
}

TEST_F(HistoryFailure, AFileThatIsDeletedIsBegunAgain) {
  start();
  run_for(1min);
  fs::remove(file());
  history->record({.kind = "power_changed"});
  run_for(1s);
  start();
  EXPECT_EQ(events("power_changed").size(), 1U);
  EXPECT_FALSE(history->failing());
}

TEST_F(HistoryFailure, AFileFromANewerReleaseIsLeftUntouched) {
  start();
  history.reset();
  Database{file()}.run("PRAGMA user_version = 99");
  const auto contents = [&] { return bytes_of(file()) + bytes_of(file().string() + "-wal"); };
  const std::string before = contents();
  start();
  run_for(10min, 10s);
  EXPECT_TRUE(history->failing());
  history.reset();
  EXPECT_TRUE(contents() == before);
  ASSERT_EQ(logged.size(), 1U);
  EXPECT_NE(logged[0].find("version 99, from a newer cabinetd"), std::string::npos);
}

TEST_F(HistoryFailure, MigrationsRunFromTheFilesVersionAndAllOrNothing) {
  start();
  history.reset();
  Database database{file()};
  std::vector<const char*> scripts{history::migrations().begin(), history::migrations().end()};
  const auto version = [&] { return std::stoul(database.run("PRAGMA user_version").at(0).at(0)); };

  scripts.push_back("ALTER TABLE events ADD COLUMN note TEXT DEFAULT 'none'");
  scripts.push_back("UPDATE events SET no_such_column = 1");
  EXPECT_THROW(history::migrate(database, scripts), DatabaseError);
  EXPECT_EQ(version(), history::migrations().size());

  scripts.back() = "UPDATE events SET note = note || '!'";
  history::migrate(database, scripts);
  history::migrate(database, scripts);
  EXPECT_EQ(version(), scripts.size());
  EXPECT_EQ(database.run("SELECT kind, note FROM events"),
            (std::vector<Database::Row>{{"daemon_started", "none!"}}));
}

}  // namespace
}  // namespace cabinetd::testing
