#pragma once

#include <optional>
#include <span>
#include <string_view>

#include "agents/core/profile.hpp"

namespace cabinetd::firmware {

// NOLINTBEGIN(bugprone-dynamic-static-initializers): each is defined constexpr.
extern const Profile enjie_24s;
extern const Profile ginkgo_12s;
extern const Profile jbd_4s;
extern const Profile lingbo_13s;
extern const Profile tianpower_16s;
// NOLINTEND(bugprone-dynamic-static-initializers)

/// The defaults of `jbd_4s` as built for this current. None if it is not one of the six ratings.
std::optional<Parameters> jbd_4s_rated(Current rating);

std::span<const Profile* const> all_boards();

/// Null if there is none of that name.
const Profile* find_board(std::string_view name);

}  // namespace cabinetd::firmware
