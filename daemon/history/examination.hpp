#pragma once

#include <vector>

#include "daemon/history/tables.hpp"

/// Early warning's side of the database.
namespace cabinetd::history {

/// For each whole day of recorded time since the last call, stores the packs' figures, renews the
/// findings and logs their changes. Call it in a transaction.
void examine_new_days(Database& database, const Stretches& stretches);

std::vector<Finding> read_findings(Database& database, const PackTable& packs);

}  // namespace cabinetd::history
