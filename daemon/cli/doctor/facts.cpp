#include "daemon/cli/doctor/facts.hpp"

#include <algorithm>
#include <ctime>
#include <fstream>
#include <set>
#include <stdexcept>

#include <boost/json/value.hpp>
#include <fmt/core.h>
#include <sys/timex.h>
#include <unistd.h>

#include "daemon/cli/cabinet/shown.hpp"
#include "daemon/cli/cabinet/watch.hpp"
#include "daemon/cli/doctor/account.hpp"
#include "daemon/http/client.hpp"
#include "daemon/http/route.hpp"

namespace cabinetd::cli::doctor {
namespace {

namespace fs = std::filesystem;

/// In order. A folder that cannot be read, or goes meanwhile, ends the list.
std::set<fs::path> entries_of(const fs::path& folder) {
  std::set<fs::path> entries;
  std::error_code error;
  for (fs::directory_iterator each{folder, error}; !error && each != fs::directory_iterator{};
       each.increment(error)) {
    entries.insert(each->path());
  }
  return entries;
}

fs::path resolved(const fs::path& path) {
  std::error_code error;
  const fs::path real = fs::canonical(path, error);
  return error ? path : real;
}

struct Holder {
  Process process;
  std::set<fs::path> open_files;
};

/// The processes whose open files we may see.
std::vector<Holder> list_holders() {
  std::vector<Holder> holders;
  for (const fs::path& folder : entries_of("/proc")) {
    const std::optional<std::uint64_t> id = number_from(folder.filename().native());
    if (!id) {
      continue;
    }
    Holder& holder = holders.emplace_back(Holder{{static_cast<int>(*id)}});
    std::getline(std::ifstream{folder / "comm"}, holder.process.name);
    for (const fs::path& link : entries_of(folder / "fd")) {
      std::error_code ignored;
      holder.open_files.insert(fs::read_symlink(link, ignored));
    }
  }
  return holders;
}

Account account_to_try(const std::string& user, std::optional<int> daemon) {
  if (!user.empty()) {
    if (const std::optional<Account> named = Account::named(user)) {
      return *named;
    }
    throw std::invalid_argument{fmt::format("there is no user \"{}\"", user)};
  }
  std::optional<Account> account = daemon ? Account::of_process(*daemon) : std::nullopt;
  account = account ? account : Account::named(service_user);
  return account.value_or(Account::of_process(getpid()).value_or(Account{geteuid(), getegid()}));
}

Presence presence_of(const fs::path& path, fs::file_type wanted) {
  std::error_code error;
  const fs::file_type type = fs::status(path, error).type();
  if (type == wanted) {
    return Presence::present;
  }
  if (error) {
    return error == std::errc::permission_denied ? Presence::hidden : Presence::missing;
  }
  return Presence::wrong_kind;
}

Port look_at_port(const fs::path& path, const Account& account,
                  const std::vector<Holder>& holders) {
  Port port{.presence = presence_of(path, fs::file_type::character),
            .barrier = account.barrier_to(path, R_OK | W_OK)};
  const fs::path device = resolved(path);
  for (const auto& [process, open_files] : holders) {
    // Whoever made a pseudo-terminal, as socat or the simulator does, is the far end of its wire.
    const bool far_end = device.parent_path() == "/dev/pts" &&
                         (open_files.contains("/dev/ptmx") || open_files.contains("/dev/pts/ptmx"));
    if (open_files.contains(device) && !far_end) {
      port.rivals.push_back(process);
    }
  }
  return port;
}

void look_at_devices(Facts& facts, const Account& account, const std::vector<Holder>& holders) {
  for (const BusConfig& bus : facts.config.buses) {
    facts.ports[bus.port] = look_at_port(bus.port, account, holders);
  }
  for (const InverterConfig& inverter : facts.config.inverters) {
    if (inverter.link == LinkKind::socketcan) {
      facts.can[inverter.device] = inspect_can(inverter.device);
    } else {
      facts.ports[inverter.device] = look_at_port(inverter.device, account, holders);
    }
  }
  facts.can_names = can_interface_names();
  for (const fs::path& adapter : entries_of("/dev/serial/by-id")) {
    const auto claimed = std::ranges::find_if(
        facts.ports, [&](const auto& port) { return resolved(port.first) == resolved(adapter); });
    if (claimed == facts.ports.end()) {
      facts.unclaimed_adapters.push_back(adapter);
    } else {
      claimed->second.stable_name = adapter;
    }
  }
}

StateFolder look_at_state(const fs::path& folder, const Account& account) {
  StateFolder state{.presence = presence_of(folder, fs::file_type::directory)};
  std::error_code error;
  fs::path nearest = fs::absolute(folder, error);
  while (nearest.has_relative_path() && !fs::exists(nearest, error)) {
    nearest = nearest.parent_path();
  }
  if (!fs::is_directory(nearest, error)) {
    return {Presence::wrong_kind};
  }
  state.barrier = account.barrier_to(nearest, R_OK | W_OK | X_OK);
  for (const fs::path& file : entries_of(folder)) {
    const fs::path kind = file.extension();
    if (!state.barrier && (kind == ".db" || kind == ".db-wal" || kind == ".db-shm")) {
      state.barrier = account.barrier_to(file, R_OK | W_OK);
    }
  }
  if (const fs::space_info space = fs::space(nearest, error); !error) {
    state.free_bytes = space.available;
  }
  return state;
}

}  // namespace

Facts gather(const fs::path& config_file, const std::string& user) {
  Facts facts{.config_file = config_file, .time_s = std::time(nullptr)};
  try {
    facts.config = load_config(config_file);
  } catch (const ConfigError& error) {
    facts.config_error = error.what();
    return facts;
  }
  try {
    facts.status = shown::parse(DaemonClient{config_file}.get("/api/v1/status"));
  } catch (const std::exception& error) {
    facts.daemon_error = error.what();
  }

  std::vector<Holder> holders = list_holders();
  // A daemon that has no socket, as when it cannot write to its state_dir, still has that locked.
  const std::optional<int> listener = daemon_process(facts.config.state_dir);
  const auto ours = std::ranges::find_if(holders, [&](const Holder& holder) {
    return listener ? holder.process.id == listener
                    : holder.process.name == "cabinetd" &&
                          holder.open_files.contains(resolved(facts.config.state_dir));
  });
  std::optional<int> daemon;
  if (ours != holders.end()) {
    daemon = ours->process.id;
    holders.erase(ours);
  }
  const Account account = account_to_try(user, daemon);
  facts.user = account.name();
  facts.could_act_as_user = account.can_be_tried() && (daemon || !facts.status);
  facts.config_barrier = account.barrier_to(config_file, R_OK);
  look_at_devices(facts, account, holders);
  facts.state = look_at_state(facts.config.state_dir, account);

  timex clock{};
  facts.clock_synchronised = adjtimex(&clock) != TIME_ERROR;
  return facts;
}

}  // namespace cabinetd::cli::doctor
