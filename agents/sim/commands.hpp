#pragma once

namespace CLI {
class App;
}

/// Each function adds subcommands to cabinet-sim. A subcommand does its work in its callback, and
/// fails by throwing: std::invalid_argument exits with 2, anything else with 1.
namespace cabinetd::sim {

void add_demo_commands(CLI::App& app);
void add_recording_commands(CLI::App& app);
void add_run_command(CLI::App& app);
void add_stock_command(CLI::App& app);

}  // namespace cabinetd::sim
