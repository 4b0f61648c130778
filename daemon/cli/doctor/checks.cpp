#include "daemon/cli/doctor/checks.hpp"

#include <algorithm>

#include <fmt/chrono.h>
#include <fmt/format.h>

#include "protocols/inverter/can/can_protocol.hpp"

namespace cabinetd::cli::doctor {
namespace {

using enum Result;

constexpr std::uint64_t megabyte = 1'000'000;
constexpr std::uint64_t least_free_bytes = 20 * megabyte;
constexpr std::uint64_t ample_free_bytes = 200 * megabyte;
constexpr std::int64_t start_of_2026_s = 1'767'225'600;

std::string described(const Barrier& barrier) {
  return fmt::format("{} belongs to {}:{} with mode {:03o}", barrier.path, barrier.owner,
                     barrier.group, barrier.mode);
}

Check judge_configuration(const Facts& facts) {
  if (!facts.config_error.empty()) {
    return {failure, "configuration_wrong", facts.config_error,
            "Correct that, or name another file with --config. Nothing else could be checked."};
  }
  if (const auto& barrier = facts.config_barrier) {
    return {failure, "configuration_forbidden",
            fmt::format("user {} may not read it: {}", facts.user, described(*barrier)),
            fmt::format("Run `sudo chgrp $(id -gn {0}) {1}` and `sudo chmod g+rX {1}`.", facts.user,
                        barrier->path)};
  }
  return {ok, "configuration", facts.config_file.string() + " is valid"};
}

Check judge_daemon(const Facts& facts) {
  if (!facts.status) {
    return {failure, "daemon_silent", facts.daemon_error,
            "Run `sudo systemctl restart cabinetd`; `journalctl -u cabinetd` says why it stopped. "
            "Until then the packs and inverters cannot be checked."};
  }
  return {ok, "daemon", "it is running"};
}

Check judge_clock(const Facts& facts) {
  const std::string time =
      fmt::format("{:%F %T} UTC", fmt::gmtime(static_cast<std::time_t>(facts.time_s)));
  constexpr const char* mend =
      "Run `sudo timedatectl set-ntp true`. With no network, fit a real-time clock and use "
      "`sudo timedatectl set-time`. Only the history's dates depend on it.";
  if (facts.time_s < start_of_2026_s) {
    return {failure, "clock_wrong", fmt::format("it says {}, which is long past", time), mend};
  }
  if (!facts.clock_synchronised) {
    return {warning, "clock_unsynchronised",
            fmt::format("it says {}, and no time server keeps it right", time), mend};
  }
  return {ok, "clock", time + ", synchronised"};
}

Check judge_state_folder(const Facts& facts) {
  const std::string folder = facts.config.state_dir;
  const auto& [presence, barrier, free_bytes] = facts.state;
  if (presence == Presence::wrong_kind) {
    return {failure, "state_dir_not_a_folder", folder + " is not a folder, and cannot become one",
            "Move the file that is in its way, or choose another state_dir."};
  }
  if (presence == Presence::missing && facts.config.state_dir == Config{}.state_dir) {
    return {ok, "state_dir", folder + " will be made when the service starts"};
  }
  if (barrier && barrier->read_only_disk) {
    return {failure, "state_dir_read_only", folder + " is on a read-only disk",
            "See `dmesg`: Linux makes a failing SD card read-only. Replace the card, or choose "
            "another state_dir."};
  }
  if (barrier) {
    return {failure, "state_dir_forbidden",
            fmt::format("user {} may not write to {}: {}", facts.user, folder, described(*barrier)),
            fmt::format("Run `sudo mkdir -p {0}` and `sudo chown -R {1}: {0}`, and let that user "
                        "through the folders above it.",
                        folder, facts.user)};
  }
  if (!free_bytes || presence == Presence::hidden) {
    return {warning, "state_dir_unseen", "cannot look at " + folder, "Run doctor with sudo."};
  }
  const std::string room = fmt::format("{} has {} MB free", folder, *free_bytes / megabyte);
  if (*free_bytes < ample_free_bytes) {
    return {*free_bytes < least_free_bytes ? failure : warning, "disk_full", room,
            "Free some space, as with `sudo journalctl --vacuum-size=50M` or `sudo apt clean`. "
            "On a full disk control goes on, but history and state are not saved."};
  }
  return {ok, "state_dir", room};
}

std::string mend_port_rights(const Barrier& barrier, const std::string& path,
                             const std::string& user) {
  constexpr unsigned group_reads_and_writes = 0060;
  if (barrier.path != path) {
    return fmt::format("Let it through with `sudo chmod a+x {}`.", barrier.path);
  }
  if (barrier.group != "root" &&
      (barrier.mode & group_reads_and_writes) == group_reads_and_writes) {
    return fmt::format("Run `sudo usermod -aG {} {}`, then restart the daemon.", barrier.group,
                       user);
  }
  return R"(Give the device GROUP="dialout", MODE="0660" in a udev rule, and plug it in again.)";
}

Check judge_port(const Facts& facts, const std::string& path) {
  const Port& port = facts.ports.at(path);
  if (port.presence == Presence::missing) {
    return {failure, "port_missing", path + " does not exist",
            facts.unclaimed_adapters.empty()
                ? "Plug the adapter in: /dev/serial/by-id has none that is unused. `dmesg` shows "
                  "whether Linux sees it."
                : fmt::format("Plug the adapter in, or name one of those that are unused: {}",
                              fmt::join(facts.unclaimed_adapters, ", "))};
  }
  if (port.presence == Presence::wrong_kind) {
    return {failure, "port_not_a_device", path + " is not a serial device",
            "Name the adapter's link in /dev/serial/by-id."};
  }
  if (port.barrier) {
    return {failure, "port_forbidden",
            fmt::format("user {} may not open {}: {}", facts.user, path, described(*port.barrier)),
            mend_port_rights(*port.barrier, path, facts.user)};
  }
  if (port.presence == Presence::hidden) {
    return {warning, "port_unseen", "cannot look at " + path, "Run doctor with sudo."};
  }
  if (!port.rivals.empty()) {
    std::vector<std::string> rivals;
    rivals.reserve(port.rivals.size());
    for (const auto& [id, name] : port.rivals) {
      rivals.push_back(fmt::format("{} (process {})", name, id));
    }
    return {failure, "port_held", fmt::format("{} is held by {}", path, fmt::join(rivals, ", ")),
            "Stop that program: two on one port take each other's bytes. `systemctl status "
            "PROCESS` names the service that starts it."};
  }
  if (path.starts_with("/dev/ttyUSB") || path.starts_with("/dev/ttyACM")) {
    return {warning, "port_name_unstable", path + " can be another adapter after a reboot",
            port.stable_name.empty()
                ? "Give it a name of its own with a udev rule, as in 99-cabinetd.rules."
                : fmt::format("Name it {} in the configuration.", port.stable_name)};
  }
  return {ok, "port", path + " is there"};
}

Check judge_can(const Facts& facts, const InverterConfig& inverter) {
  const std::string& name = inverter.device;
  const CanInterface& can = facts.can.at(name);
  const CanProtocol* protocol = find_can_protocol(inverter.dialect.protocol);
  const int bit_rate = (protocol != nullptr ? *protocol : CanProtocol{}).bit_rate;
  const std::string set_up = fmt::format(
      "The daemon sets it up if it has CAP_NET_ADMIN. Otherwise run `sudo ip link set {0} down` "
      "and `sudo ip link set {0} up type can bitrate {1} restart-ms 100`.",
      name, bit_rate);
  const std::string wiring = fmt::format(
      "Check that the inverter is on and at {} bit/s, that CAN H and L are not swapped, and that "
      "there are 60 Ω between them with the power off.",
      bit_rate);

  if (can.state == CanState::missing || can.state == CanState::not_can) {
    return {
        failure, "can_missing", fmt::format("there is no CAN interface {}", name),
        facts.can_names.empty()
            ? "Plug the adapter in or enable its driver; `dmesg` shows whether Linux sees it. "
              "A serial adapter is named as in slcan:/dev/ttyACM0."
            : fmt::format("Name one that the gateway has: {}", fmt::join(facts.can_names, ", "))};
  }
  if (can.state == CanState::down) {
    return {failure, "can_down", name + " is down", set_up};
  }
  if (can.bit_rate && !can.runs_at(bit_rate)) {
    return {failure, "can_bit_rate",
            fmt::format("{} runs at {} bit/s, not {}", name, *can.bit_rate, bit_rate), set_up};
  }
  switch (can.state) {
    case CanState::bus_off:
      return {failure, "can_bus_off", name + " is bus-off: it has stopped after too many errors",
              wiring + ' ' + set_up};
    case CanState::error_passive:
      return {failure, "can_error_passive",
              name + " is error-passive, as when nobody acknowledges its frames", wiring};
    case CanState::error_warning:
      return {warning, "can_errors", name + " has counted many errors", wiring};
    default:
      return {ok, "can", name + " is up"};
  }
}

}  // namespace

Checks judge(const Facts& facts) {
  Checks checks;
  // True if more can be learnt: the silence of a link whose device is at fault is no news.
  const auto add = [&](const std::string& subject, Check check) {
    check.subject = subject;
    return checks.emplace_back(std::move(check)).result != failure;
  };
  add("configuration", judge_configuration(facts));
  if (!facts.config_error.empty()) {
    return checks;
  }
  const bool running = add("daemon", judge_daemon(facts));
  add("permissions",
      facts.could_act_as_user
          ? Check{ok, "permissions", "they were tried as user " + facts.user}
          : Check{warning, "permissions_untried",
                  "the daemon's rights, and who holds each port, cannot be seen from here",
                  "Run doctor with sudo."});
  add("state_dir", judge_state_folder(facts));
  add("clock", judge_clock(facts));

  for (std::size_t index = 0; index < facts.config.buses.size(); ++index) {
    const BusConfig& bus = facts.config.buses[index];
    const std::string subject = fmt::format("bus {}", index + 1);
    if (add(subject, judge_port(facts, bus.port)) && running) {
      add(subject, judge_bus_traffic(bus, index, *facts.status));
    }
  }
  for (std::size_t index = 0; index < facts.config.inverters.size(); ++index) {
    const InverterConfig& inverter = facts.config.inverters[index];
    const std::string subject = fmt::format("inverter {}", index + 1);
    const Check device = inverter.link == LinkKind::socketcan ? judge_can(facts, inverter)
                                                              : judge_port(facts, inverter.device);
    if (add(subject, device) && running) {
      for (const Check& check : judge_inverter_traffic(inverter, index, *facts.status)) {
        add(subject, check);
      }
    }
  }
  if (running) {
    std::ranges::move(judge_conditions(*facts.status), std::back_inserter(checks));
  }
  return checks;
}

}  // namespace cabinetd::cli::doctor
