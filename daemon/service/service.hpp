#pragma once

#include "daemon/config/config.hpp"

namespace cabinetd {

/// Runs the daemon until SIGTERM or SIGINT, then saves its state and ends the process. Throws if it
/// cannot start.
[[noreturn]] void serve(const Config& config);

}  // namespace cabinetd
