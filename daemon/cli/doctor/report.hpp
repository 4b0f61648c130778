#pragma once

#include "daemon/cli/doctor/checks.hpp"

namespace cabinetd::cli::doctor {

/// Prints the checks, and then throws if any has failed.
void report(const Checks& checks, bool as_json);

}  // namespace cabinetd::cli::doctor
