#pragma once

#include "agents/core/profile.hpp"
#include "agents/ports/stm32f1/pack_board.hpp"

namespace cabinetd::firmware::stm32 {

/// Starts the core on `board`, and runs it for ever. The tick must be running.
[[noreturn]] void run_pack(PackBoard& board, const Profile& profile);

}  // namespace cabinetd::firmware::stm32
