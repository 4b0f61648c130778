#pragma once

#include <cstddef>

#include "daemon/cli/packs/pack.hpp"

namespace cabinetd::cli {

/// The `last` newest records, oldest first. If the pack falls silent, prints those that were read
/// and then throws.
void print_history(const Pack& pack, std::size_t last, bool as_json);

}  // namespace cabinetd::cli
