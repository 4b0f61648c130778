#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "daemon/http/client.hpp"

namespace cabinetd::cli {

struct UpdateOptions {
  std::filesystem::path file;
  std::optional<std::string> pack;
  bool force = false;
};

/// Starts the update, or joins it if it is under way, and shows it until it ends.
void update_packs(const DaemonClient& daemon, const UpdateOptions& options);

}  // namespace cabinetd::cli
