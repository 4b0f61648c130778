#include "daemon/service/reload_check.hpp"

#include <algorithm>
#include <stdexcept>

#include <fmt/core.h>
#include <net/if.h>

#include "daemon/cabinet/plausibility.hpp"

namespace cabinetd {
namespace {

[[noreturn]] void refuse(const std::string& cause) {
  throw std::runtime_error{cause + "; restart the daemon if you mean it"};
}

bool device_exists(const std::string& device, bool is_interface) {
  std::error_code unreadable;
  return is_interface ? if_nametoindex(device.c_str()) != 0
                      : std::filesystem::exists(device, unreadable);
}

/// A slip of the pen here would leave the inverter with no packs, or with no battery.
void check_new_devices(const Config& running, const Config& wanted) {
  for (const BusConfig& bus : wanted.buses) {
    if (std::ranges::count(running.buses, bus.port, &BusConfig::port) == 0 &&
        !device_exists(bus.port, false)) {
      refuse(fmt::format("the new port {} does not exist", bus.port));
    }
  }
  for (const InverterConfig& inverter : wanted.inverters) {
    if (std::ranges::count(running.inverters, inverter.device, &InverterConfig::device) == 0 &&
        !device_exists(inverter.device, inverter.link == LinkKind::socketcan)) {
      refuse(fmt::format("the new device {} does not exist", inverter.device));
    }
  }
}

void check_battery(const BatterySettings& wanted, const Decision& decision) {
  for (const PackState& pack : decision.packs) {
    const std::optional<Flaw> flaw = pack.sound ? find_flaw(*pack.reading, wanted) : std::nullopt;
    if (flaw && flaw->condition == Condition::pack_mismatch) {
      refuse(fmt::format("{} would no longer fit the battery: {}", pack.name, flaw->words));
    }
  }
}

}  // namespace

void check_reload(const Config& running, const Config& wanted, const Decision& decision,
                  bool updating) {
  if (wanted.state_dir != running.state_dir) {
    refuse("state_dir cannot change in a reload");
  }
  // Most stock packs report no chemistry, so nothing else would object to a wrong one.
  const bool is_serving = std::ranges::any_of(decision.packs, &PackState::sound);
  if (is_serving && wanted.battery.chemistry != running.battery.chemistry) {
    refuse("the chemistry cannot change while packs are in service");
  }
  if (updating &&
      (wanted.buses != running.buses || wanted.battery.cells != running.battery.cells)) {
    throw std::runtime_error{"the buses cannot change during a firmware update"};
  }
  check_battery(wanted.battery, decision);
  check_new_devices(running, wanted);
}

}  // namespace cabinetd
