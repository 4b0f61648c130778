#pragma once

#include <span>
#include <string_view>

#include "agents/core/profile.hpp"

namespace cabinetd::firmware {

extern const Profile tianpower_16s;

std::span<const Profile* const> all_boards();

/// Null if there is none of that name.
const Profile* find_board(std::string_view name);

}  // namespace cabinetd::firmware
