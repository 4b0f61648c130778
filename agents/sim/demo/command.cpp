#include <memory>

#include <CLI/CLI.hpp>

#include "agents/sim/commands.hpp"
#include "agents/sim/demo/demo.hpp"

namespace cabinetd::sim {

void add_demo_commands(CLI::App& app) {
  const auto options = std::make_shared<demo::Options>();
  CLI::App& command =
      *app.add_subcommand("demo", "Run 20 packs, the real daemon and an inverter, and show them");
  command.add_option("--seconds", options->seconds, "Stop after this long. By default, on Ctrl-C");
  command.add_option("--brand", options->brand, "One of `cabinetctl brands`, or auto")
      ->capture_default_str();
  command.callback([options] { demo::run(*options); });
}

}  // namespace cabinetd::sim
