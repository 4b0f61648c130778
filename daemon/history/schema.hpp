#pragma once

#include <span>

#include "daemon/storage/database.hpp"

namespace cabinetd::history {

/// The script at index N takes a file from version N to N + 1. Append, and never edit one that has
/// been released.
std::span<const char* const> migrations();

/// Brings the file to the last version in one transaction. A newer file is refused, unchanged.
void migrate(Database& database, std::span<const char* const> scripts);

}  // namespace cabinetd::history
