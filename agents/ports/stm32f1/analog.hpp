#pragma once

#include "agents/core/hardware.hpp"
#include "agents/drivers/design.hpp"

namespace cabinetd::firmware::stm32 {

/// Fills in the terminals, from the stack, and the design's `port_probes`.
void sense_analog(const Design& design, Measurements& measured);

}  // namespace cabinetd::firmware::stm32
