#pragma once

#include <functional>
#include <string>

#include "daemon/export/table.hpp"

namespace cabinetd::exporting {

/// Each call gives the next piece of an RFC 4180 file in UTF-8, and nothing at the end. The first
/// holds the first rows too, so that a table that cannot be read fails before anything is sent.
std::function<std::string()> csv_pieces(Table table);

}  // namespace cabinetd::exporting
