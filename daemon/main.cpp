#include <exception>
#include <filesystem>

#include <CLI/CLI.hpp>

#include "daemon/config/config.hpp"
#include "daemon/log/log.hpp"
#include "daemon/service/service.hpp"

int main(int argc, char** argv) {
  using namespace cabinetd;
  constexpr int failure = 1;
  constexpr int bad_input = 2;

  std::filesystem::path config_file = default_config_path;
  bool check_only = false;
  CLI::App app{"Presents paralleled battery packs to an inverter as one battery.", "cabinetd"};
  app.set_version_flag("--version", "cabinetd " CABINETD_VERSION);
  app.add_option("--config", config_file, "The configuration file")->capture_default_str();
  app.add_flag("--check", check_only, "Check the configuration and exit, opening no device");

  try {
    app.parse(argc, argv);
    const Config config = load_config(config_file);
    if (check_only) {
      fmt::print("{}: ok\n", config_file.string());
      return 0;
    }
    log::info("cabinetd {} starts with {}", CABINETD_VERSION, config_file.string());
    serve(config_file, config);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : bad_input;
  } catch (const ConfigError& error) {
    fmt::print(stderr, "{}\n", error.what());
    return bad_input;
  } catch (const std::exception& error) {
    log::error("{}", error.what());
    return failure;
  }
}
