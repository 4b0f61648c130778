#include "daemon/cli/monitor/monitor.hpp"

#include <cerrno>
#include <fstream>
#include <iostream>
#include <stdexcept>
#include <system_error>
#include <thread>

#include <fmt/format.h>

#include "daemon/cli/monitor/traffic_printer.hpp"
#include "daemon/config/config.hpp"
#include "daemon/http/client.hpp"
#include "daemon/inverters/traffic_json.hpp"

namespace cabinetd::cli {
namespace {

namespace fs = std::filesystem;

/// The daemon's ring lasts this long even on a CAN bus that is full.
constexpr std::chrono::milliseconds poll_every{100};

std::string last_error() { return std::generic_category().message(errno); }

std::size_t number_of_link(const std::vector<InverterConfig>& links, const std::string& name) {
  std::vector<std::size_t> matches;
  std::vector<std::string> choices;
  for (const InverterConfig& link : links) {
    const std::size_t number = choices.size() + 1;
    if (name.empty() || name == std::to_string(number) || name == link.device ||
        name == "slcan:" + link.device || name == link.brand) {
      matches.push_back(number);
    }
    choices.push_back(fmt::format("{} ({})", number, link.device));
  }
  if (matches.size() == 1) {
    return matches.front();
  }
  if (links.empty()) {
    throw std::invalid_argument{"the configuration has no inverter link"};
  }
  throw std::invalid_argument{fmt::format(
      "{}; choose from: {}",
      matches.empty() ? fmt::format("no link is named \"{}\"", name) : "there are several links",
      fmt::join(choices, ", "))};
}

/// Every line is flushed, so that Ctrl-C loses nothing.
class Recording {
 public:
  Recording(const fs::path& path, const Traffic& traffic) : path_{path} {
    std::error_code ignored;
    if (fs::is_regular_file(path, ignored) && !fs::is_empty(path, ignored)) {
      throw std::invalid_argument{path.string() + " already exists; remove it or choose another"};
    }
    file_.open(path);
    if (!file_) {
      throw std::invalid_argument{fmt::format("cannot write {}: {}", path.string(), last_error())};
    }
    add(recording_header(traffic));
  }

  void add(const std::string& line) {
    if (!(file_ << line << '\n' << std::flush)) {
      throw std::runtime_error{fmt::format("cannot write {}: {}", path_.string(), last_error())};
    }
  }

 private:
  fs::path path_;
  std::ofstream file_;
};

}  // namespace

void monitor_live(const fs::path& config_file, const MonitorOptions& options) {
  if (options.seconds && !(*options.seconds > 0)) {
    throw std::invalid_argument{"--seconds must be a number above 0"};
  }
  const std::size_t number = number_of_link(load_config(config_file).inverters, options.link);
  const DaemonClient daemon{config_file};
  std::uint64_t sequence = 0;
  const auto fetch = [&] {
    Traffic traffic = traffic_from_json(
        daemon.get(fmt::format("/api/v1/inverters/{}/traffic?after={}", number, sequence)));
    sequence = traffic.entries.empty() ? sequence : traffic.entries.back().sequence;
    return traffic;
  };

  const Traffic past = fetch();
  std::optional<Recording> recording;
  if (options.save) {
    recording.emplace(*options.save, past);
  }
  fmt::print(stderr, "Watching {} (brand: {}). Ctrl-C ends it.\n", past.device, past.brand);
  TrafficPrinter printer{std::cout};
  const Instant start = Instant::clock::now();
  while (!options.seconds || in_seconds(Instant::clock::now() - start) < *options.seconds) {
    std::this_thread::sleep_for(poll_every);
    const std::vector<TrafficEntry> entries = fetch().entries;
    for (const TrafficEntry& entry : entries) {
      if (recording) {
        recording->add(recording_line(entry));
      }
      printer.print(entry);
    }
    if (entries.empty()) {
      printer.flush();
    }
    std::cout.flush();
  }
  printer.flush();
}

void monitor_replay(const fs::path& recording) {
  std::ifstream file{recording};
  file.peek();  // A folder opens, and fails only here.
  if (!file.is_open() || file.bad()) {
    throw std::invalid_argument{
        fmt::format("cannot read {}: {}", recording.string(), last_error())};
  }
  TrafficPrinter printer{std::cout};
  for (const TrafficEntry& entry : read_recording(file, recording.string()).entries) {
    printer.print(entry);
  }
  printer.flush();
}

}  // namespace cabinetd::cli
