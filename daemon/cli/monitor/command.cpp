#include <memory>

#include <CLI/CLI.hpp>

#include "daemon/cli/commands.hpp"
#include "daemon/cli/monitor/monitor.hpp"

namespace cabinetd::cli {

void add_monitor_command(CLI::App& app, const GlobalOptions& options) {
  const auto live = std::make_shared<MonitorOptions>();
  CLI::App* command = app.add_subcommand("monitor", "Show an inverter link's traffic, decoded");
  CLI::Option* replay = command->add_option("--replay", "Show a recording instead; needs no daemon")
                            ->type_name("FILE");
  command
      ->add_option("link", live->link, "Its number from 1, device or brand, if there are several")
      ->excludes(replay);
  command->add_option("--save", live->save, "Also write a recording to this new file")
      ->type_name("FILE")
      ->excludes(replay);
  command->add_option("--seconds", live->seconds, "Stop after this long")->excludes(replay);
  command->callback([live, replay, &options] {
    if (replay->empty()) {
      monitor_live(options.config_file, *live);
    } else {
      monitor_replay(replay->as<std::string>());
    }
  });
}

}  // namespace cabinetd::cli
