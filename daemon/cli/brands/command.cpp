#include <memory>

#include <CLI/CLI.hpp>
#include <fmt/core.h>

#include "daemon/cli/brands/listing.hpp"
#include "daemon/cli/commands.hpp"

namespace cabinetd::cli {

void add_brands_command(CLI::App& app, const GlobalOptions& options) {
  const auto query = std::make_shared<BrandQuery>();
  auto* command = app.add_subcommand("brands", "List the inverter brands, or explain one");
  command->add_option("name", query->name, "A brand's name or alias");
  auto* json = command->add_flag("--json", query->json, "Print a JSON array");
  command->add_flag("--markdown", query->markdown, "Print a Markdown table")->excludes(json);
  command->callback(
      [query, &options] { fmt::print("{}", list_brands(*query, options.config_file)); });
}

}  // namespace cabinetd::cli
