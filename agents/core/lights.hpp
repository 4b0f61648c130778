#pragma once

#include <cstdint>

#include "agents/core/power_state.hpp"
#include "agents/core/profile.hpp"
#include "agents/core/status.hpp"

namespace cabinetd::firmware {

/// What the board's lights show at this moment.
Leds lights_for(const Profile& profile, const Status& status, const PowerState& power,
                std::uint32_t tick_ms);

}  // namespace cabinetd::firmware
