#pragma once

#include <filesystem>

#include "agents/sim/cabinet.hpp"
#include "agents/sim/wire.hpp"

namespace cabinetd::sim {

/// Serves a cabinet's wire on a pseudo-terminal at `link` by the real clock, and obeys lines on
/// standard input, until SIGINT or SIGTERM. Unless `service_link` is empty, the first pack's
/// service UART is there.
void run_in_real_time(const CabinetSettings& cabinet_settings, const WireSettings& wire_settings,
                      const std::filesystem::path& link, const std::filesystem::path& service_link);

}  // namespace cabinetd::sim
