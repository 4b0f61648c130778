// The SOC estimator on laboratory runs, each scored with a model fitted to that cell's other runs.

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <fmt/core.h>

#include "agents/boards/boards.hpp"
#include "agents/core/soc/soc_estimator.hpp"
#include "agents/sim/recordings/cell_fit.hpp"
#include "agents/sim/recordings/replay.hpp"

namespace {

using namespace cabinetd;
using sim::Trace;
using Estimates = std::vector<double>;

constexpr double settling_s = 600;
constexpr double worst_target_pct = 5;
constexpr double mean_rms_target_pct = 1.5;
constexpr double replay_agrees_within_pct = 0.2;
constexpr double wrong_by_pct = 30;
constexpr double mid_plateau_pct = 55;

struct Run {
  std::string_view name;
  double capacity_ah;  ///< The one that its reference SOC was counted with.
};

struct LabCell {
  std::string_view name;
  std::string_view board;
  std::vector<Run> runs;
};

std::vector<LabCell> lab_cells() {
  return {{"lfp-a123",
           "tianpower-16s",
           {{"dyn-m15c", 2.490},
            {"dyn-5c", 2.499},
            {"dyn-25c", 2.540},
            {"dyn-35c", 2.511},
            {"dyn-45c", 2.486},
            {"udds-25c", 2.5},
            {"fsae-25c", 2.5},
            {"charge-25c", 2.5}}},
          {"nmc-hg2",
           "lingbo-13s",
           {{"udds-25c", 2.78},
            {"us06-25c", 2.78},
            {"la92-40c", 2.78},
            {"hwfet-10c", 2.78},
            {"la92-0c", 2.78},
            {"udds-m10c", 2.78}}},
          {"nca-18650pf",
           "ginkgo-12s",
           {{"us06-25c", 2.9}, {"hwfet-25c", 2.9}, {"mixed-10c", 2.9}, {"udds-0c", 2.9}}}};
}

struct Sensor {
  double gain = 1;
  double offset_c = 0;
};
constexpr std::array<Sensor, 4> bad_sensors{
    {{1.01, 0.005}, {1.01, -0.005}, {0.99, 0.005}, {0.99, -0.005}}};

Trace as_measured(Trace trace, Sensor sensor, Charge capacity) {
  for (sim::TraceRow& row : trace) {
    row.current_a = row.current_a * sensor.gain + sensor.offset_c * capacity.in(1_Ah);
  }
  return trace;
}

Estimates estimate(const sim::CellFile& cell, double start_pct, const Trace& trace) {
  const auto reading = [](const sim::TraceRow& row) {
    const Voltage voltage = (1_V).times(row.voltage_v);
    return soc::Reading{(1_A).times(row.current_a), voltage, voltage, voltage,
                        (1_degC).times(row.temperature_c)};
  };
  soc::SocEstimator estimator{
      cell.model, cell.capacity, {.soc = (1_pct).times(start_pct)}, reading(trace.front())};
  Estimates estimates;
  double before_s = trace.front().time_s;
  for (const sim::TraceRow& row : trace) {
    estimator.update(std::chrono::milliseconds{std::llround((row.time_s - before_s) * 1000)},
                     reading(row));
    estimates.push_back(estimator.soc().in(1_pct));
    before_s = row.time_s;
  }
  return estimates;
}

Estimates count(const sim::CellFile& cell, double soc_pct, const Trace& trace) {
  Estimates estimates;
  double before_s = trace.front().time_s;
  for (const sim::TraceRow& row : trace) {
    soc_pct =
        std::clamp(soc_pct + row.current_a * (row.time_s - before_s) / 36 / cell.capacity.in(1_Ah),
                   0.0, 100.0);
    estimates.push_back(soc_pct);
    before_s = row.time_s;
  }
  return estimates;
}

/// The mean RMS error and the worst error of some trials, in points.
struct Score {
  double rms_sum = 0;
  double trials = 0;
  double worst = 0;

  void add(const Estimates& estimates, const Trace& trace) {
    double squares = 0;
    double rows = 0;
    for (std::size_t row = 0; row < trace.size(); ++row) {
      if (trace[row].time_s - trace.front().time_s >= settling_s) {
        const double error = std::abs(estimates[row] - *trace[row].soc_ref_pct);
        squares += error * error;
        rows += 1;
        worst = std::max(worst, error);
      }
    }
    rms_sum += std::sqrt(squares / rows);
    trials += 1;
  }
  [[nodiscard]] double mean_rms() const { return rms_sum / trials; }
  [[nodiscard]] std::string text() const {
    return fmt::format("{:6.2f} {:5.1f}", mean_rms(), worst);
  }
};

enum Way : std::size_t { right_start, wrong_start, bad_sensor, ways };

struct Scores {
  std::array<Score, ways> estimator;
  std::array<Score, ways> counting;

  void print(std::string_view name) const {
    fmt::print("{:22}", name);
    for (std::size_t way = 0; way < ways; ++way) {
      fmt::print(" |{}{}", estimator[way].text(), counting[way].text());
    }
    fmt::print("\n");
  }
};

struct Benchmark {
  Scores all;
  double replay_difference_pct = 0;
  std::string plateau_table;

  void score(const std::string& name, const firmware::Profile& board, const sim::CellFile& cell,
             const Trace& run) {
    Scores scores;
    const auto trial = [&](Way way, double start_pct, Sensor sensor) {
      const Trace trace = as_measured(run, sensor, cell.capacity);
      const Estimates estimated = estimate(cell, start_pct, trace);
      const Estimates counted = count(cell, start_pct, trace);
      for (Scores* tally : {&scores, &all}) {
        tally->estimator[way].add(estimated, trace);
        tally->counting[way].add(counted, trace);
      }
    };
    const double right_pct = *run.front().soc_ref_pct;
    const double wrong_pct = right_pct + (right_pct > 50 ? -wrong_by_pct : wrong_by_pct);
    trial(right_start, right_pct, {});
    trial(wrong_start, wrong_pct, {});
    for (const Sensor sensor : bad_sensors) {
      trial(bad_sensor, right_pct, sensor);
    }
    scores.print(name);
    compare_with_replay(board, cell, wrong_pct, as_measured(run, bad_sensors[1], cell.capacity));
    if (board.chemistry == Chemistry::lfp) {
      score_plateau(name, cell, run);
    }
  }

  void compare_with_replay(const firmware::Profile& board, const sim::CellFile& cell,
                           double start_pct, const Trace& trace) {
    const Estimates estimates = estimate(cell, start_pct, trace);
    const std::vector<sim::ReplayRow> rows =
        sim::replay(board, cell, (1_pct).times(start_pct), trace);
    for (std::size_t row = 0; row < rows.size(); ++row) {
      replay_difference_pct = std::max(replay_difference_pct,
                                       std::abs(rows[row].soc.value().in(1_pct) - estimates[row]));
    }
  }

  void score_plateau(const std::string& name, const sim::CellFile& cell, const Trace& run) {
    const auto middle = std::ranges::min_element(run, {}, [](const sim::TraceRow& row) {
      return std::abs(*row.soc_ref_pct - mid_plateau_pct);
    });
    const Trace rest{middle, run.end()};
    plateau_table += fmt::format("{:22}", name);
    for (const double error_pct : {0.0, wrong_by_pct, -wrong_by_pct}) {
      const Estimates estimates = estimate(cell, *middle->soc_ref_pct + error_pct, rest);
      Score plateau;
      plateau.add(estimates, rest);
      plateau_table += fmt::format(" |{}{:6.1f}", plateau.text(),
                                   std::abs(estimates.back() - *rest.back().soc_ref_pct));
    }
    plateau_table += "\n";
  }

  void score_cell(const std::filesystem::path& folder, const LabCell& lab) {
    const firmware::Profile& board = *firmware::find_board(lab.board);
    const sim::OcvCurve ocv = sim::read_ocv(folder / fmt::format("{}-ocv-25c.csv", lab.name));
    std::vector<Trace> runs;
    runs.reserve(lab.runs.size());
    for (const Run& run : lab.runs) {
      runs.push_back(
          sim::read_run(folder / fmt::format("{}-{}.csv", lab.name, run.name), run.capacity_ah));
    }
    for (std::size_t index = 0; index < runs.size(); ++index) {
      std::vector<Trace> others = runs;
      others.erase(others.begin() + static_cast<std::ptrdiff_t>(index));
      const Run& run = lab.runs[index];
      score(fmt::format("{}-{}", lab.name, run.name), board,
            sim::fit_cell(board.chemistry, (1_Ah).times(run.capacity_ah), ocv, others),
            runs[index]);
    }
  }
};

bool meets(std::string_view what, double figure, double target) {
  fmt::print("{}: {:.2f} points, at most {}: {}\n", what, figure, target,
             figure <= target ? "met" : "MISSED");
  return figure <= target;
}

}  // namespace

int main() {
  const char* folder = std::getenv("CABINET_REFERENCE_DATA");
  if (folder == nullptr || *folder == '\0') {
    fmt::print("skipped: CABINET_REFERENCE_DATA is not set\n");
    return EXIT_SUCCESS;
  }

  fmt::print("SOC error in points after the first ten minutes: RMS, then worst.\n");
  fmt::print("{:22} |{:^24} |{:^24} |{:^24}\n", "", "right start", "start 30 points wrong",
             "gain 1 %, offset 0.5 % C");
  fmt::print("{0:22} |{1} |{1} |{1}\n", "", "   estimator    counting");
  Benchmark benchmark;
  for (const LabCell& lab : lab_cells()) {
    benchmark.score_cell(std::filesystem::path{folder} / "cells", lab);
  }
  benchmark.all.print("mean RMS, worst");

  fmt::print("\nWaking at {} % on the LFP plateau, with no target: RMS, worst, and at the end.\n",
             mid_plateau_pct);
  fmt::print("{:22} |{:^18} |{:^18} |{:^18}\n{}\n", "", "right start", "30 points high",
             "30 points low", benchmark.plateau_table);

  const auto& scores = benchmark.all.estimator;
  bool met =
      meets("worst error", std::ranges::max(scores, {}, &Score::worst).worst, worst_target_pct);
  met &= meets("mean RMS of the hardest way",
               std::ranges::max(scores, {}, &Score::mean_rms).mean_rms(), mean_rms_target_pct);
  met &= meets("the whole firmware in replay differs by", benchmark.replay_difference_pct,
               replay_agrees_within_pct);
  return met ? EXIT_SUCCESS : EXIT_FAILURE;
}
