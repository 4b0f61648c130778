#pragma once

#include "daemon/config/config.hpp"

namespace cabinetd {

/// Runs the daemon until SIGTERM or SIGINT, then saves its state and ends the process. Throws if it
/// cannot start. SIGHUP has it read `config_file` again.
[[noreturn]] void serve(const std::filesystem::path& config_file, const Config& config);

}  // namespace cabinetd
