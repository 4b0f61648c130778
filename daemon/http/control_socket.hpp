#pragma once

#include <cstdint>
#include <filesystem>

#include "daemon/links/descriptor.hpp"

namespace cabinetd {

/// There is a socket for each. File permissions say who may use the first; anyone may the second.
enum class Rights : std::uint8_t { change, read };

/// The Unix sockets by which cabinetctl reaches the daemon that uses one `state_dir`.
class ControlSockets {
 public:
  explicit ControlSockets(std::filesystem::path state_dir,
                          std::filesystem::path runtime_dir = "/run/cabinetd");

  /// In the runtime folder if systemd has given us that, because a full or read-only disk does not
  /// affect it, and else in `state_dir`. The caller has locked `state_dir`, so a socket that is
  /// there already is a dead daemon's. Throws std::system_error.
  [[nodiscard]] Descriptor listen(Rights rights) const;

  /// With the most rights that this user has. Closed if no daemon listens. Throws
  /// std::runtime_error if this user may not even try.
  [[nodiscard]] Descriptor connect() const;

 private:
  [[nodiscard]] std::filesystem::path path(Rights rights, bool under_systemd) const;

  std::filesystem::path state_dir_;
  std::filesystem::path runtime_dir_;
};

}  // namespace cabinetd
