#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "daemon/cli/packs/pack.hpp"

/// The commands that change parameters. `packs` names one pack, or is `all`.
namespace cabinetd::cli {

/// Each of `typed` is NAME=VALUE.
void set_parameters(const DaemonClient& daemon, const std::string& packs,
                    const std::vector<std::string>& typed);

void import_parameters(const DaemonClient& daemon, const std::string& packs,
                       const std::filesystem::path& file, bool only_check);

void reset_parameters(const DaemonClient& daemon, const std::string& pack);

}  // namespace cabinetd::cli
