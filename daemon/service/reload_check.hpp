#pragma once

#include "daemon/cabinet/controller.hpp"
#include "daemon/config/config.hpp"

namespace cabinetd {

/// Throws std::runtime_error if `wanted`, though a valid file, would stop a cabinet that works or
/// cannot be had without a restart. It looks for the devices, so keep it off the control loop.
void check_reload(const Config& running, const Config& wanted, const Decision& decision,
                  bool updating);

}  // namespace cabinetd
