// The history of 20 packs: its size after a year, the bytes written in a day, and chart queries.
// bench-history [DAYS]
//
// Every row goes through the real recorder, writer and thinning. The year is quick because packs
// are read only as often as it takes to fill the tiers that are left at its end: every 5 minutes at
// first, every 10 s in the last fortnight, and every second on the two days that are metered.

#include <algorithm>
#include <cmath>
#include <ctime>
#include <fstream>
#include <numbers>

#include <fmt/core.h>
#include <sys/resource.h>

#include "agents/sim/random.hpp"
#include "tests/daemon/history/gateway.hpp"

namespace {

using namespace cabinetd;
using namespace std::chrono_literals;

constexpr std::int64_t seconds_a_day = 86'400;

bool report(std::string_view what, double value, double most, std::string_view unit) {
  fmt::print("{}: {:.1f} {} (at most {}: {})\n", what, value, unit, most,
             value <= most ? "met" : "MISSED");
  std::fflush(stdout);
  return value <= most;
}

/// The kernel's count of pages dirtied, or in a folder in RAM, of bytes passed to write().
double megabytes_written() {
  std::ifstream counters{"/proc/self/io"};
  std::string name;
  double most = 0;
  for (double bytes = 0; counters >> name >> bytes;) {
    most = name == "write_bytes:" || name == "wchar:" ? std::max(most, bytes) : most;
  }
  if (most == 0) {
    throw std::runtime_error{"this kernel does not count I/O in /proc/self/io"};
  }
  return most / 1e6;
}

class Year {
 public:
  Year() {
    gateway.readings.assign(20, cabinetd::testing::sample_reading());
    gateway.start();
  }

  void run(std::int64_t days, std::chrono::seconds period, bool troubled = false) {
    for (const auto end_s = gateway.time_s() + days * seconds_a_day; gateway.time_s() < end_s;) {
      read_packs(troubled);
      if (period > 10s) {
        gateway.step(1s);  // No energy is counted across a long gap, and every hour needs its row.
      }
      gateway.step(period > 10s ? period - 1s : period);
    }
    gateway.flush();
  }

  /// Each write is made as it falls due, as in real time.
  double metered_day_mb(bool troubled) {
    gateway.steps_between_catch_ups = 1;
    const double before_mb = megabytes_written();
    run(1, 1s, troubled);
    return megabytes_written() - before_mb;
  }

  cabinetd::testing::Gateway gateway;

 private:
  void read_packs(bool troubled) {
    const std::int64_t time_s = gateway.time_s();
    const double angle = 2 * std::numbers::pi * static_cast<double>(time_s) / seconds_a_day;
    const double current_a = 25 * std::cos(angle) + random_.between(-10, 10);
    std::int64_t phase_s = time_s;
    for (PackReading& reading : gateway.readings) {
      reading.current = (1_A).times(current_a + random_.between(-1, 1));
      reading.soc = (1_pct).times(55 + 40 * std::sin(angle));
      reading.voltage = 0_V;
      for (Voltage& cell : reading.cells) {
        cell = (1_mV).times(3300 + 40 * std::sin(angle) + current_a + random_.between(-3, 3));
        *reading.voltage += cell;
      }
      reading.temperatures[0].value = (1_degC).times(25 + random_.between(-1, 1));
      // On any day, each pack has a warning and a trip. On a troubled one they never stop flapping.
      phase_s += 1237;
      const bool tripped = troubled ? phase_s % 61 < 5 : phase_s % seconds_a_day < 300;
      reading.warnings.set(Condition::cell_imbalance,
                           troubled ? phase_s % 7 < 3 : (phase_s + 600) % seconds_a_day < 300);
      reading.protections.set(Condition::cell_over_voltage, tripped);
      reading.enabled.charge = !tripped;
    }
  }

  sim::Random random_{1};
};

/// From opening a reader to the finished chart.
double slowest_chart_ms(const cabinetd::testing::Gateway& gateway, std::int64_t days) {
  const std::int64_t now_s = gateway.time_s();
  double slowest_ms = 0;
  std::clock_t most_processor = 0;
  for (std::int64_t span_s = days * seconds_a_day; span_s > 600; span_s = span_s * 2 / 3) {
    for (const std::int64_t to_s : {now_s, now_s - days * seconds_a_day + span_s}) {
      for (const std::int64_t points : {300, 2000}) {
        const TimeRange range{to_s - span_s, to_s};
        for (const ChartQuery& query : {ChartQuery{range, points}, ChartQuery{range, points, "20"},
                                        ChartQuery{range, points, "20", 16}}) {
          const Instant start = std::chrono::steady_clock::now();
          const std::clock_t processor_start = std::clock();
          const Chart chart = gateway.history->reader().chart(query);
          most_processor = std::max(most_processor, std::clock() - processor_start);
          slowest_ms =
              std::max(slowest_ms, 1000 * in_seconds(std::chrono::steady_clock::now() - start));
          if (std::ranges::none_of(chart.series.front().points, &std::optional<Band>::has_value)) {
            throw std::runtime_error{"a chart is empty"};
          }
        }
      }
    }
  }
  fmt::print("most processor time for a chart: {} ms\n", most_processor / (CLOCKS_PER_SEC / 1000));
  return slowest_ms;
}

double energy_and_events_ms(const cabinetd::testing::Gateway& gateway) {
  const Instant start = std::chrono::steady_clock::now();
  const HistoryReader reader = gateway.history->reader();
  const std::size_t days = reader.energy({}).size();
  const std::size_t events = reader.events({.pack_id = "20", .limit = 1000}).size();
  const double taken_ms = 1000 * in_seconds(std::chrono::steady_clock::now() - start);
  fmt::print("{} days of energy, {} events of one pack\n", days, events);
  return taken_ms;
}

double folder_mb(const std::filesystem::path& folder) {
  std::uintmax_t bytes = 0;
  for (const auto& entry : std::filesystem::directory_iterator{folder}) {
    bytes += entry.file_size();
  }
  return static_cast<double>(bytes) / 1e6;
}

}  // namespace

int main(int argc, char** argv) {
  const std::int64_t days = std::max(argc > 1 ? std::stoi(argv[1]) : 365, 5);
  const std::int64_t fine_days = std::min<std::int64_t>(days - 2, 15);
  Year year;
  year.run(days - 2 - fine_days, 5min);
  year.run(fine_days, 10s);

  bool met = report("written in an ordinary day", year.metered_day_mb(false), 100, "MB");
  met &= report("written in a day of flapping", year.metered_day_mb(true), 100, "MB");
  met &= report(fmt::format("size after {} days", days), folder_mb(year.gateway.folder.path()),
                1000, "MB");
  met &= report("slowest chart", slowest_chart_ms(year.gateway, days), 200, "ms");
  met &= report("energy and events", energy_and_events_ms(year.gateway), 200, "ms");
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  fmt::print("most memory resident, with the benchmark's own: {} MiB\n", usage.ru_maxrss / 1024);
  return met && !year.gateway.history->failing() ? 0 : 1;
}
