#include <CLI/CLI.hpp>
#include <boost/json/parse.hpp>
#include <fmt/core.h>

#include "daemon/cli/commands.hpp"
#include "daemon/cli/password/prompt.hpp"
#include "daemon/http/client.hpp"
#include "daemon/http/json_text.hpp"

namespace cabinetd::cli {

void add_password_command(CLI::App& app, const GlobalOptions& options) {
  CLI::App* command = app.add_subcommand(
      "password", "Set the password for changes from the web page and the HTTP API");
  const CLI::Option* removal =
      command->add_flag("--remove")
          ->description("Have none, so that only cabinetctl can change things");
  command->footer("It is asked for, or else read from the first line of standard input.");
  command->callback([&options, removal] {
    constexpr std::string_view route = "/api/v1/password";
    const DaemonClient daemon{options.config_file};
    // Before anything is typed in vain.
    if (!boost::json::parse(daemon.get("/api/v1/session")).at("signed_in").as_bool()) {
      throw std::runtime_error{"only an administrator may do this; try `sudo cabinetctl password`"};
    }
    if (*removal) {
      daemon.request("DELETE", route);
      fmt::print("The password is removed. Nothing can be changed over the network\n");
      return;
    }
    daemon.request("POST", route,
                   json_text(boost::json::object{{"password", read_new_password()}}));
    fmt::print("The password is set, and every session is signed out\n");
  });
}

}  // namespace cabinetd::cli
