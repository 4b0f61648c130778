#pragma once

#include "daemon/cabinet/controller.hpp"

namespace cabinetd::fuzz {

/// Control steps on `bus` as it is and some seconds later. Whatever the packs say, the limits keep
/// within the settings, and what is served of them is well-formed.
void require_sane_control(const BatterySettings& battery, const BusSnapshot& bus, Instant now,
                          const ControlMemory& resumed = {});

/// The same for a cabinet of this one pack, which gets no more current than it allows.
void require_sane_control(const PackReading& reading);

}  // namespace cabinetd::fuzz
