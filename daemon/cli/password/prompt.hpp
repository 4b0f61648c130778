#pragma once

#include <string>

namespace cabinetd::cli {

/// Typed twice and unseen at a terminal, or else the first line of standard input. Throws
/// std::invalid_argument.
std::string read_new_password();

}  // namespace cabinetd::cli
