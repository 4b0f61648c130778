#include "daemon/cli/commands.hpp"

#include <memory>

#include <CLI/CLI.hpp>
#include <boost/json/value.hpp>
#include <fmt/core.h>

#include "daemon/cli/cabinet/shown.hpp"
#include "daemon/cli/cabinet/status_table.hpp"
#include "daemon/cli/cabinet/watch.hpp"
#include "daemon/cli/doctor/report.hpp"
#include "daemon/cli/history/commands.hpp"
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
  return std::string{shown::parse(reply).at("name").as_string()};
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
    if (*watch) {
      watch_status(options.config_file, as_json->count() > 0, *interval_s);
    }
    const json::value status =
        shown::parse(DaemonClient{options.config_file}.get("/api/v1/status"));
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

void add_selection(CLI::App& command, Selection& selection) {
  command.add_option("--pack", selection.pack, pack_help);
  command.add_option("--since", selection.since,
                     R"(As in 24h, 7d, today, 2026-12-01 or "2026-12-01 14:30")");
  command.add_option("--until", selection.until, "Likewise. A day is included whole");
}

void add_events_options(CLI::App& command, HistoryArguments& given) {
  command
      .add_option("--limit", given.limit,
                  "The newest this many; by default 50, or all with --since")
      ->check(CLI::Range(1, 1'000'000));
  command.add_flag("--follow", given.follow, "Go on showing new ones, until Ctrl-C")
      ->excludes("--until");
  command.add_option("--trip", given.trip, "Show the minute before the trip with this ID")
      ->excludes("--pack", "--since", "--until", "--limit", "--follow");
  command.add_flag("--json", given.json, "Print JSON for scripts");
}

void add_history_options(CLI::App& command, HistoryArguments& given) {
  command.add_option("--cell", given.cell, "One cell of that pack, from 1")
      ->check(CLI::Range(1, 255))
      ->needs("--pack");
  command.add_option("--points", given.points, "At most this many rows")
      ->check(CLI::Range(1, 2000))
      ->capture_default_str();
  command.add_flag("--energy", given.energy, "Show the energy of each day")
      ->excludes("--pack", "--since", "--until", "--points");
  command.add_option("--days", given.days, "How many days of energy")
      ->check(CLI::Range(1, 3660))
      ->needs("--energy")
      ->capture_default_str();
  command.add_flag("--findings", given.findings, "Show early warnings with their evidence")
      ->excludes("--pack", "--since", "--until", "--points", "--energy");
  command.add_flag("--json", given.json, "Print JSON for scripts");
}

void add_export_options(CLI::App& command, HistoryArguments& given) {
  command.add_option("file", given.file, "NAME.csv, NAME.xlsx, or - for CSV on standard output")
      ->required();
  command.add_option(
      "--what", given.what,
      "cabinet, packs, cells, events, energy, records (a pack's own), or all (xlsx)");
  command.add_option("--step", given.step, "Join samples into rows this long, as in 15m or 1h");
  command.add_flag("--force", given.force, "Replace the file if it exists");
}

}  // namespace

void add_cabinet_commands(CLI::App& app, const GlobalOptions& options) {
  add_status(app, options);
  add_maintenance(app, options);
  add_forget(app, options);
  add_reload(app, options);
}

void add_history_commands(CLI::App& app, const GlobalOptions& options) {
  const auto given = std::make_shared<HistoryArguments>();
  const auto add = [&](const char* name, const char* help, auto add_options, auto action) {
    CLI::App& command = *app.add_subcommand(name, help);
    add_selection(command, given->selection);
    add_options(command, *given);
    command.callback([&options, given, action] { action(options.config_file, *given); });
  };
  add("events", "Show what has happened", add_events_options, show_events);
  add("history", "Show past readings, energy by day, or early warnings", add_history_options,
      show_history);
  add("export", "Save the history, or packs' own records, as CSV or Excel", add_export_options,
      export_file);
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
