#pragma once

#include "agents/core/profile.hpp"
#include "protocols/native/parameters.hpp"

namespace cabinetd::firmware {

/// The first of each kind.
struct Findings {
  native::Finding refusal;
  native::Finding warning;
};

/// Checks the values of a set against each other. Their ranges are checked as they are staged.
Findings check(const Profile& profile, const Parameters& parameters);

}  // namespace cabinetd::firmware
