#include <cerrno>
#include <cstdio>
#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <system_error>
#include <vector>

#include <CLI/CLI.hpp>
#include <fmt/format.h>

#include "agents/boards/boards.hpp"
#include "agents/sim/commands.hpp"
#include "agents/sim/recordings/cell_fit.hpp"
#include "agents/sim/recordings/replay.hpp"

namespace cabinetd::sim {
namespace {

struct ReplayOptions {
  std::string board;
  std::optional<std::string> cell_file;
  std::optional<double> soc_pct;
  std::string trace_file;
};

struct FitOptions {
  std::string chemistry;
  double capacity_ah = 0;
  std::string ocv_file;
  std::vector<std::string> run_files;
};

const std::map<std::string, Chemistry>& chemistries() {
  static const std::map<std::string, Chemistry> names{{"lfp", Chemistry::lfp},
                                                      {"nmc", Chemistry::nmc},
                                                      {"nca", Chemistry::nmc},
                                                      {"lto", Chemistry::lto}};
  return names;
}

std::vector<std::string> board_names() {
  std::vector<std::string> names;
  for (const firmware::Profile* board : firmware::all_boards()) {
    names.emplace_back(board->name);
  }
  return names;
}

double checked(std::string_view option, double value, double least, double most) {
  const bool in_range = value >= least && value <= most;
  if (!in_range) {
    throw std::invalid_argument{
        fmt::format("{} must be from {} to {}, not {}", option, least, most, value)};
  }
  return value;
}

void print_whole(const std::string& text) {
  if (std::fputs(text.c_str(), stdout) == EOF || std::fflush(stdout) != 0) {
    throw std::system_error{errno, std::generic_category(), "cannot write the output"};
  }
}

void run_replay(const ReplayOptions& options) {
  const firmware::Profile& board = *firmware::find_board(options.board);
  std::optional<Ratio> soc;
  if (options.soc_pct) {
    soc = (1_pct).times(checked("--soc", *options.soc_pct, 0, 100));
  }
  std::optional<CellFile> cell;
  if (options.cell_file) {
    cell = read_cell_file(*options.cell_file);
  }
  if (cell && cell->chemistry != board.chemistry) {
    fmt::print(stderr,
               "cabinet-sim: warning: the cell is {}, but {} keeps its protections for {}\n",
               name_of(cell->chemistry), board.name, name_of(board.chemistry));
  }
  print_whole(
      format_csv(replay(board, cell, soc, read_trace(options.trace_file, board.defaults.cells))));
}

void run_fit(const FitOptions& options) {
  const double capacity_ah =
      checked("--capacity-ah", options.capacity_ah, least_capacity_ah, most_capacity_ah);
  const OcvCurve ocv = read_ocv(options.ocv_file);
  std::vector<Trace> runs;
  runs.reserve(options.run_files.size());
  for (const std::string& file : options.run_files) {
    runs.push_back(read_run(file, capacity_ah));
  }
  print_whole(format_cell_file(
      fit_cell(chemistries().at(options.chemistry), (1_Ah).times(capacity_ah), ocv, runs)));
}

void add_replay_command(CLI::App& app) {
  const auto options = std::make_shared<ReplayOptions>();
  CLI::App& command = *app.add_subcommand("replay", "Run one firmware over a recording");
  command.add_option("--board", options->board, "The firmware's profile")
      ->required()
      ->transform(CLI::IsMember(board_names(), CLI::ignore_case));
  command.add_option("--cell", options->cell_file,
                     "A cell file from fit-cell, in place of the board's preset and capacity");
  command.add_option("--soc", options->soc_pct, "The stored SOC that it wakes with, in percent");
  command
      .add_option("trace", options->trace_file, "CSV: time_s, current_a, voltage_v, temperature_c")
      ->required();
  command.callback([options] { run_replay(*options); });
}

void add_fit_command(CLI::App& app) {
  const auto options = std::make_shared<FitOptions>();
  CLI::App& command = *app.add_subcommand("fit-cell", "Print a cell file fitted to measurements");
  command.add_option("--chemistry", options->chemistry, "nca counts as nmc")
      ->required()
      ->transform(CLI::IsMember(chemistries(), CLI::ignore_case));
  command.add_option("--capacity-ah", options->capacity_ah, "Of the measured cell")->required();
  command.add_option("--ocv", options->ocv_file, "CSV: soc_pct, ocv_charge_v, ocv_discharge_v")
      ->required();
  command
      .add_option("runs", options->run_files,
                  "CSV: time_s, current_a, voltage_v, temperature_c, soc_ref_pct")
      ->required();
  command.callback([options] { run_fit(*options); });
}

}  // namespace

void add_recording_commands(CLI::App& app) {
  add_replay_command(app);
  add_fit_command(app);
}

}  // namespace cabinetd::sim
