#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include <sys/types.h>

#include "daemon/cli/doctor/facts.hpp"

namespace cabinetd::cli::doctor {

/// A user with the groups that the daemon has when it runs as that user.
struct Account {
  uid_t user = 0;
  gid_t group = 0;
  std::vector<gid_t> groups;

  static std::optional<Account> of_process(int id);
  static std::optional<Account> named(const std::string& name);

  [[nodiscard]] std::string name() const;
  /// Only root can try another user's rights.
  [[nodiscard]] bool can_be_tried() const;
  /// `rights` are those of access(2). Empty if nothing is in the way, or it cannot be tried.
  [[nodiscard]] std::optional<Barrier> barrier_to(const std::filesystem::path& path,
                                                  int rights) const;
};

/// As in systemd/cabinetd.service.in.
inline constexpr const char* service_user = "cabinetd";
inline constexpr const char* service_serial_group = "dialout";

}  // namespace cabinetd::cli::doctor
