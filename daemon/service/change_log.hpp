#pragma once

#include "daemon/cabinet/controller.hpp"

namespace cabinetd {

/// Logs what has changed from one control step to the next: packs, conditions and the charge stage.
void log_changes(const Decision& before, const Decision& after);

}  // namespace cabinetd
