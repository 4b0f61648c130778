#include "daemon/cli/commands.hpp"

#include <memory>

#include <CLI/CLI.hpp>
#include <boost/json/parse.hpp>
#include <fmt/core.h>

#include "daemon/cli/cabinet/shown.hpp"
#include "daemon/cli/cabinet/status_table.hpp"
#include "daemon/cli/cabinet/watch.hpp"
#include "daemon/cli/doctor/report.hpp"
#include "daemon/http/client.hpp"
#include "daemon/http/json_text.hpp"

namespace cabinetd::cli {
namespace {

namespace json = boost::json;

constexpr const char* pack_help = "ADDRESS, BUS:ADDRESS or the pack's ID";

/// Returns the name of the pack that the daemon acted on.
std::string post(const GlobalOptions& options, std::string_view target, const json::object& body) {
  const std::string reply =
      DaemonClient{options.config_file}.request("POST", target, json_text(body));
  return std::string{json::parse(reply).at("name").as_string()};
}

void add_status(CLI::App& app, const GlobalOptions& options) {
  CLI::App* command = app.add_subcommand("status", "Show the cabinet, its packs and its inverters");
  const CLI::Option* as_json = command->add_flag("--json")->description("Print JSON for scripts");
  CLI::Option* watch = command->add_flag("--watch")->description("Go on showing it, until Ctrl-C");
  const auto interval_s = std::make_shared<double>(1);
  command->add_option("--interval", *interval_s, "Seconds from one showing to the next")
      ->check(CLI::Range(0.1, 3600.0))
      ->needs(watch)
      ->capture_default_str();
  command->callback([&options, as_json, watch, interval_s] {
    const DaemonClient daemon{options.config_file};
    if (*watch) {
      watch_status(daemon, as_json->count() > 0, *interval_s);
    }
    const json::value status = json::parse(daemon.get("/api/v1/status"));
    if (*as_json) {
      shown::print_json(status);
    } else {
      shown::print_now(status_table(status));
    }
  });
}

void add_maintenance(CLI::App& app, const GlobalOptions& options) {
  CLI::App* command =
      app.add_subcommand("maintenance", "Stop counting on a pack, so that it can be switched off");
  const CLI::Option* pack = command->add_option("pack", pack_help)->required();
  const CLI::Option* mode =
      command->add_option("mode", "on (the default), or off to count on it again")
          ->check(CLI::IsMember({"on", "off"}));
  const CLI::Option* force = command->add_flag("--force")->description(
      "Even if it is the last pack that carries the load");
  command->callback([&options, pack, mode, force] {
    const bool on = !*mode || mode->as<std::string>() == "on";
    const std::string name =
        post(options, "/api/v1/maintenance",
             {{"pack", pack->as<std::string>()}, {"on", on}, {"force", force->count() > 0}});
    fmt::print(
        "{} {}\n", name,
        on ? "is in maintenance: the limits do without it, but it is live until you switch it off"
           : "is back in service");
  });
}

void add_forget(CLI::App& app, const GlobalOptions& options) {
  CLI::App* command = app.add_subcommand("forget", "Drop a pack that has been taken away for good");
  const CLI::Option* pack = command->add_option("pack", pack_help)->required();
  command->callback([&options, pack] {
    fmt::print("{} is forgotten\n",
               post(options, "/api/v1/forget", {{"pack", pack->as<std::string>()}}));
  });
}

void add_reload(CLI::App& app, const GlobalOptions& options) {
  app.add_subcommand("reload", "Apply a changed configuration, with no gap for the inverter")
      ->callback([&options] {
        DaemonClient{options.config_file}.request("POST", "/api/v1/reload");
        fmt::print("{} is in force\n", options.config_file.string());
      });
}

}  // namespace

void add_cabinet_commands(CLI::App& app, const GlobalOptions& options) {
  add_status(app, options);
  add_maintenance(app, options);
  add_forget(app, options);
  add_reload(app, options);
}

void add_doctor_command(CLI::App& app, const GlobalOptions& options) {
  CLI::App* command =
      app.add_subcommand("doctor", "Check the gateway and its links, and say how to mend them");
  const CLI::Option* as_json = command->add_flag("--json")->description("Print JSON for scripts");
  const auto user = std::make_shared<std::string>();
  command->add_option("--user", *user, "Whose permissions to try; by default, the daemon's");
  command->callback([&options, as_json, user] {
    doctor::report(doctor::judge(doctor::gather(options.config_file, *user)), as_json->count() > 0);
  });
}

}  // namespace cabinetd::cli
