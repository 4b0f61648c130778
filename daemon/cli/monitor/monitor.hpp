#pragma once

#include <filesystem>
#include <optional>
#include <string>

namespace cabinetd::cli {

struct MonitorOptions {
  std::string link;  ///< Its number from 1, its device or its brand. Empty for the only one.
  std::optional<std::filesystem::path> save;
  std::optional<double> seconds;
};

/// Prints a link's traffic from now on, as the running daemon sees it.
void monitor_live(const std::filesystem::path& config_file, const MonitorOptions& options);

void monitor_replay(const std::filesystem::path& recording);

}  // namespace cabinetd::cli
