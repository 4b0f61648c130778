#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "daemon/cli/packs/pack.hpp"

/// The commands that read parameters.
namespace cabinetd::cli {

/// A name also stands for all that begin with it and a dot. With none, shows all.
void get_parameters(const Pack& pack, const std::vector<std::string>& names, bool as_json);

/// With none named, all native packs that are online.
void compare_parameters(const DaemonClient& daemon, std::vector<std::string> packs);

/// To standard output if `file` is empty.
void export_parameters(const Pack& pack, const std::filesystem::path& file);

}  // namespace cabinetd::cli
