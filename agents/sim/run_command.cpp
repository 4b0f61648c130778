#include <cmath>
#include <map>
#include <memory>
#include <stdexcept>

#include <CLI/CLI.hpp>

#include "agents/sim/commands.hpp"
#include "agents/sim/options.hpp"
#include "agents/sim/real_time.hpp"

namespace cabinetd::sim {
namespace {

struct RunOptions {
  CabinetSettings cabinet;
  WireSettings wire;
  std::string link;
  std::string service_link;
  std::optional<std::uint64_t> seed;
  std::string ids = "random";
  std::string collisions = "mixed";
  double latency_ms = 0;
  bool no_chain = false;
};

const std::map<std::string, Collisions>& collision_names() {
  static const std::map<std::string, Collisions> names{{"garble", Collisions::garble},
                                                       {"nearer", Collisions::nearer_wins},
                                                       {"mixed", Collisions::mixed}};
  return names;
}

void run(RunOptions options) {
  if (options.service_link == options.link) {
    throw std::invalid_argument{"--link and --service-link need different paths"};
  }
  options.cabinet.seed = options.wire.seed = options.seed.value_or(seed_from(options.link));
  options.cabinet.ids = options.ids == "batch" ? Ids::batch : Ids::random;
  options.cabinet.chain = !options.no_chain;
  options.wire.collisions = collision_names().at(options.collisions);
  options.wire.latency = WireTime{std::lround(options.latency_ms * 1000)};
  run_in_real_time(options.cabinet, options.wire, options.link, options.service_link);
}

}  // namespace

void add_run_command(CLI::App& app) {
  const auto options = std::make_shared<RunOptions>();
  CabinetSettings& cabinet = options->cabinet;
  WireSettings& wire = options->wire;
  CLI::App& command = *app.add_subcommand("run", "Run packs with our firmware on an RS485 wire");
  command.option_defaults()->always_capture_default();

  command.add_option("--board", cabinet.board, "The firmware's profile")->required();
  command.add_option("--packs", cabinet.packs, "How many")->required()->check(CLI::Range(1, 245));
  command.add_option("--link", options->link, "Becomes a link to the wire")->required();
  command.add_option("--service-link", options->service_link,
                     "Becomes a link to the first pack's service UART");
  command.add_option("--soc", cabinet.soc_pct, "Of every pack, in percent")->check(between(0, 100));
  command.add_option("--capacity-ah", cabinet.capacity_ah, "Of every pack")
      ->check(between(1, 2000));
  command.add_option("--baud", wire.baud, "Paces the wire")->check(CLI::Range(1200, 1'000'000));
  command.add_flag("--no-chain", options->no_chain, "Leave the chain line unwired");
  command.add_flag("--dip", cabinet.dip, "Give pack K the DIP address K");
  command.add_flag("--factory-settings", cabinet.factory_settings,
                   "Keep the board's own limiter and sleep settings");
  command.add_option("--seed", options->seed,
                     "Chooses the packs. By default, from the link's path");
  command.add_option("--ids", options->ids, "batch: unique IDs that differ in a few bits")
      ->check(CLI::IsMember({"random", "batch"}));
  command.add_option("--collisions", options->collisions, "What two replies at once give")
      ->check(CLI::IsMember(collision_names()));
  command.add_option("--noise", wire.noise, "The chance that a byte is damaged")
      ->check(between(0, 1));
  command.add_option("--latency-ms", options->latency_ms, "The adapter's delay of received bytes")
      ->check(between(0, 1000));
  command.add_flag("--echo", wire.echo, "The adapter hears its own bytes");
  command.add_option("--speed", wire.speed, "Cells and firmware age this much faster")
      ->check(between(0.01, 3600));
  command.callback([options] { run(*options); });
}

}  // namespace cabinetd::sim
