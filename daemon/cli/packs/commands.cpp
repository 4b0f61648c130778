#include "daemon/cli/commands.hpp"

#include <limits>
#include <memory>

#include <CLI/CLI.hpp>

#include "daemon/cli/packs/changing.hpp"
#include "daemon/cli/packs/history.hpp"
#include "daemon/cli/packs/showing.hpp"
#include "daemon/cli/packs/switches.hpp"

namespace cabinetd::cli {
namespace {

constexpr const char* one_pack = "ADDRESS, BUS:ADDRESS or the pack's ID";
constexpr const char* one_or_all = "ADDRESS, BUS:ADDRESS, the pack's ID, or all";

/// Of whichever command runs.
struct Arguments {
  std::string pack;
  std::vector<std::string> words;
  std::string file;
  std::string switch_name;
  std::string mode;
  int seconds = 600;
  int last = std::numeric_limits<int>::max();
  bool json = false;
  bool check = false;
  bool yes = false;
};

using Action = void (*)(const DaemonClient&, const Arguments&);

void force(const DaemonClient& daemon, const Arguments& given) {
  if (given.switch_name != "sleep") {
    force_switch({daemon, given.pack}, given.switch_name, given.mode,
                 static_cast<std::uint16_t>(given.seconds));
  } else if (given.mode == "on" && given.yes) {
    force_sleep({daemon, given.pack});
  } else {
    throw std::invalid_argument{
        "only its button or a charger wakes a sleeping pack; use `sleep on --yes` if you mean "
        "that"};
  }
}

void power(const DaemonClient& daemon, const Arguments& given) {
  if (given.mode == "off" && !given.yes) {
    throw std::invalid_argument{
        "this cuts the power to all that the cabinet feeds, perhaps to this gateway too; add --yes "
        "if you mean that"};
  }
  switch_cabinet(daemon, given.mode == "on");
}

}  // namespace

void add_pack_commands(CLI::App& app, const GlobalOptions& options) {
  const auto arguments = std::make_shared<Arguments>();
  const auto add = [&](CLI::App& parent, const char* name, const char* help, const char* pack_help,
                       Action action) {
    CLI::App* command = parent.add_subcommand(name, help);
    if (pack_help != nullptr) {
      command->add_option("pack", arguments->pack, pack_help)->required();
    }
    return command->callback(
        [&options, arguments, action] { action(DaemonClient{options.config_file}, *arguments); });
  };
  CLI::App& params = *app.add_subcommand("params", "Read and change native packs' parameters");
  params.require_subcommand(1);

  CLI::App* command = add(params, "get", "Show values, defaults and ranges", one_pack,
                          [](const DaemonClient& daemon, const Arguments& given) {
                            get_parameters({daemon, given.pack}, given.words, given.json);
                          });
  command->add_option("names", arguments->words, "Parameters or groups, as in cell_over_voltage");
  command->add_flag("--json", arguments->json, "Print the values as JSON for scripts");

  command = add(params, "set", "Change some parameters, all or none", one_or_all,
                [](const DaemonClient& daemon, const Arguments& given) {
                  set_parameters(daemon, given.pack, given.words);
                });
  command->add_option("values", arguments->words, "NAME=VALUE")->required();

  command = add(params, "compare", "Show what differs between packs", nullptr,
                [](const DaemonClient& daemon, const Arguments& given) {
                  compare_parameters(daemon, given.words);
                });
  command->add_option("packs", arguments->words, "By default, all native packs");

  command = add(params, "export", "Save a pack's parameters as YAML", one_pack,
                [](const DaemonClient& daemon, const Arguments& given) {
                  export_parameters({daemon, given.pack}, given.file == "-" ? "" : given.file);
                });
  command->add_option("file", arguments->file, "By default, standard output");

  command = add(params, "import", "Set the parameters that a file gives", one_or_all,
                [](const DaemonClient& daemon, const Arguments& given) {
                  import_parameters(daemon, given.pack, given.file, given.check);
                });
  command->add_option("file", arguments->file, "As `params export` writes it")->required();
  command->add_flag("--check", arguments->check, "Only show what would change");

  add(params, "reset", "Restore a pack's defaults", one_pack,
      [](const DaemonClient& daemon, const Arguments& given) {
        reset_parameters(daemon, given.pack);
      });

  command = add(params, "force", "Force a switch, never against a protection", one_pack, force);
  command
      ->add_option("switch", arguments->switch_name, "charge, discharge, limiter, heater or sleep")
      ->required();
  command->add_option("mode", arguments->mode, "auto ends the forcing")
      ->required()
      ->check(CLI::IsMember({"on", "off", "auto"}));
  command->add_option("--seconds", arguments->seconds, "How long it lasts")
      ->check(CLI::Range(1, 65535))
      ->capture_default_str();
  command->add_flag("--yes", arguments->yes, "Needed for sleep");

  command =
      add(app, "pack-history", "Show a native pack's own record of events", one_pack,
          [](const DaemonClient& daemon, const Arguments& given) {
            print_history({daemon, given.pack}, static_cast<std::size_t>(given.last), given.json);
          });
  command->add_option("--last", arguments->last, "Only this many of the newest")
      ->check(CLI::Range(1, 1'000'000));
  command->add_flag("--json", arguments->json, "Print JSON for scripts");

  command = add(app, "power", "Switch all native packs off or on", nullptr, power);
  command->add_option("mode", arguments->mode)->required()->check(CLI::IsMember({"on", "off"}));
  command->add_flag("--yes", arguments->yes, "Needed for off");
}

}  // namespace cabinetd::cli
