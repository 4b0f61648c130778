#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "daemon/links/descriptor.hpp"

namespace cabinetd {

// Both can stall on a hung USB adapter: keep them off the control loop. They throw
// std::system_error, or std::runtime_error when the driver refuses a setting.

/// Sees that the interface is up at `bit_rate` and not bus-off, touching it only if it is not, and
/// opens a non-blocking socket. That also gets bus-off reports, and its own frames once they left.
Descriptor open_can(const std::string& interface, int bit_rate);

/// Empties the kernel's queue and the controller. Does nothing without CAP_NET_ADMIN.
void drop_unsent_frames(const std::string& interface);

enum class CanState : std::uint8_t {
  missing,
  not_can,
  down,
  active,
  error_warning,
  error_passive,
  bus_off
};

struct CanInterface {
  CanState state = CanState::missing;
  std::optional<int> bit_rate;  ///< Of a real controller that is up.

  /// The kernel reports the rate that its clock divides to, which can be a little off.
  [[nodiscard]] bool runs_at(int wanted) const;
};

/// Only looks: it changes nothing, sends nothing and needs no privilege.
CanInterface inspect_can(const std::string& interface);
std::vector<std::string> can_interface_names();

}  // namespace cabinetd
