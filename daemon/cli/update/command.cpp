#include <memory>

#include <CLI/CLI.hpp>

#include "daemon/cli/commands.hpp"
#include "daemon/cli/update/update.hpp"

namespace cabinetd::cli {

void add_update_command(CLI::App& app, const GlobalOptions& options) {
  const auto update = std::make_shared<UpdateOptions>();
  CLI::App& command =
      *app.add_subcommand("update", "Replace the firmware of native packs, one at a time");
  command.add_option("file", update->file, "The update file for their board")->required();
  command.add_option("--pack", update->pack, "Only this one: its address, BUS:ADDRESS or ID");
  command.add_flag("--force", update->force, "Even the last pack that carries the load");
  command.callback(
      [&options, update] { update_packs(DaemonClient{options.config_file}, *update); });
}

}  // namespace cabinetd::cli
