#include <exception>
#include <stdexcept>

#include <CLI/CLI.hpp>
#include <fmt/core.h>

#include "agents/sim/commands.hpp"

int main(int argc, char** argv) {
  using namespace cabinetd;
  constexpr int failure = 1;
  constexpr int bad_input = 2;

  CLI::App app{"Simulates packs and inverters for cabinetd.", "cabinet-sim"};
  app.set_version_flag("--version", "cabinet-sim " CABINETD_VERSION);
  app.require_subcommand(1);

  sim::add_run_command(app);
  sim::add_stock_command(app);
  sim::add_recording_commands(app);
  sim::add_demo_commands(app);

  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : bad_input;
  } catch (const std::invalid_argument& error) {
    fmt::print(stderr, "cabinet-sim: {}\n", error.what());
    return bad_input;
  } catch (const std::exception& error) {
    fmt::print(stderr, "cabinet-sim: {}\n", error.what());
    return failure;
  }
  return 0;
}
