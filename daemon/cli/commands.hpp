#pragma once

#include <filesystem>

namespace CLI {
class App;
}

/// Each function adds subcommands to cabinetctl. A subcommand does its work in its callback, and
/// fails by throwing: ConfigError and std::invalid_argument exit with 2, anything else with 1.
namespace cabinetd::cli {

/// Filled in before any callback runs.
struct GlobalOptions {
  std::filesystem::path config_file;
};

void add_brands_command(CLI::App& app, const GlobalOptions& options);
void add_cabinet_commands(CLI::App& app, const GlobalOptions& options);
void add_doctor_command(CLI::App& app, const GlobalOptions& options);
void add_history_commands(CLI::App& app, const GlobalOptions& options);
void add_monitor_command(CLI::App& app, const GlobalOptions& options);
void add_pack_commands(CLI::App& app, const GlobalOptions& options);
void add_password_command(CLI::App& app, const GlobalOptions& options);
void add_stock_commands(CLI::App& app, const GlobalOptions& options);
void add_update_command(CLI::App& app, const GlobalOptions& options);

}  // namespace cabinetd::cli
