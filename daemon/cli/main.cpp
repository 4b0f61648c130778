#include <cstdio>
#include <exception>
#include <stdexcept>

#include <CLI/CLI.hpp>
#include <fmt/core.h>

#include "daemon/cli/commands.hpp"
#include "daemon/config/config.hpp"

int main(int argc, char** argv) {
  using namespace cabinetd;
  constexpr int failure = 1;
  constexpr int bad_input = 2;

  cli::GlobalOptions options{.config_file = default_config_path};
  CLI::App app{"Shows and manages a cabinetd battery cabinet.", "cabinetctl"};
  app.set_version_flag("--version", "cabinetctl " CABINETD_VERSION);
  app.add_option("--config", options.config_file, "The daemon's configuration file")
      ->capture_default_str();
  app.require_subcommand(1);
  app.fallthrough();

  cli::add_cabinet_commands(app, options);
  cli::add_history_commands(app, options);
  cli::add_doctor_command(app, options);
  cli::add_pack_commands(app, options);
  cli::add_update_command(app, options);
  cli::add_password_command(app, options);
  cli::add_brands_command(app, options);
  cli::add_monitor_command(app, options);
  cli::add_stock_commands(app, options);

  try {
    app.parse(argc, argv);
    // Or a script would take half a file on a full disk for the whole.
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
      throw std::runtime_error{"cannot write to standard output"};
    }
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : bad_input;
  } catch (const ConfigError& error) {
    fmt::print(stderr, "{}\n", error.what());
    return bad_input;
  } catch (const std::invalid_argument& error) {
    fmt::print(stderr, "cabinetctl: {}\n", error.what());
    return bad_input;
  } catch (const std::exception& error) {
    fmt::print(stderr, "cabinetctl: {}\n", error.what());
    return failure;
  }
  return 0;
}
