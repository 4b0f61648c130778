#include <memory>

#include <CLI/CLI.hpp>

#include "agents/sim/commands.hpp"
#include "agents/sim/options.hpp"
#include "agents/sim/stock/serve.hpp"

namespace cabinetd::sim {

void add_stock_command(CLI::App& app) {
  const auto settings = std::make_shared<stock::StockSettings>();
  CabinetSettings& cabinet = settings->cabinet;
  CLI::App& command = *app.add_subcommand("stock", "Run packs with a stock BMS on an RS485 wire");
  command.add_option("--protocol", settings->protocol, "As in the configuration")->required();
  command.add_option("--variant", settings->variant, "The protocol's first if left out");
  command.add_option("--packs", cabinet.packs, "How many")->required()->check(CLI::Range(1, 16));
  command.add_option("--link", settings->link, "Becomes a link to the wire")->required();
  command.add_option("--soc", cabinet.soc_pct, "Of every pack, in percent")
      ->capture_default_str()
      ->check(between(0, 100));
  command.add_option("--capacity-ah", cabinet.capacity_ah, "Of every pack")->check(between(1, 600));
  command.add_option("--baud", settings->baud, "Paces the wire")
      ->check(CLI::Range(1200, 1'000'000));
  command.add_option("--trace", settings->trace_file,
                     "Gets a line for each request: seconds, its hex, bytes in its reply");
  command.callback([settings] {
    settings->cabinet.seed = seed_from(settings->link);
    stock::serve(*settings);
  });
}

}  // namespace cabinetd::sim
