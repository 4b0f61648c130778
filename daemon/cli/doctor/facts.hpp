#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include <boost/json/value.hpp>

#include "daemon/config/config.hpp"
#include "daemon/links/can_interface.hpp"

namespace cabinetd::cli::doctor {

/// The file or folder that stands in the way of the daemon's user.
struct Barrier {
  std::string path;
  std::string owner;
  std::string group;
  unsigned mode = 0;
  bool read_only_disk = false;
};

struct Process {
  int id = 0;
  std::string name;
};

enum class Presence : std::uint8_t { missing, hidden, wrong_kind, present };

struct Port {
  Presence presence = Presence::present;
  std::string stable_name;  ///< Its link in /dev/serial/by-id, if it has one.
  std::optional<Barrier> barrier;
  std::vector<Process> rivals;  ///< They have it open, and are not our daemon.
};

struct StateFolder {
  Presence presence = Presence::present;
  std::optional<Barrier> barrier;
  std::optional<std::uint64_t> free_bytes;
};

/// All that was seen on the gateway, with no judgement.
struct Facts {
  std::filesystem::path config_file;
  std::string config_error;  ///< If there is one, nothing else was looked at.
  Config config;
  std::optional<Barrier> config_barrier;

  std::string user;               ///< Who runs the daemon, or would.
  bool could_act_as_user = true;  ///< If not, barriers and rivals may have gone unseen.

  std::map<std::string, Port> ports;            ///< By the path in the configuration.
  std::vector<std::string> unclaimed_adapters;  ///< In /dev/serial/by-id, and not configured.
  std::map<std::string, CanInterface> can;
  std::vector<std::string> can_names;  ///< Of the gateway, configured or not.
  StateFolder state;

  std::int64_t time_s = 0;
  bool clock_synchronised = true;

  std::optional<boost::json::value> status;
  std::string daemon_error;  ///< Why there is no status.
};

/// Opens no port and sends nothing on any wire. An empty `user` means that of the running daemon,
/// else the service's, else ours. Throws std::invalid_argument if there is no such user.
Facts gather(const std::filesystem::path& config_file, const std::string& user);

}  // namespace cabinetd::cli::doctor
