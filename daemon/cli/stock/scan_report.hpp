#pragma once

#include <string>

#include "daemon/cli/stock/scan.hpp"

namespace cabinetd::cli {

/// The bus's entry for the configuration file, under comments that show what was found.
std::string scan_report(const FoundBus& bus, const std::string& port);

}  // namespace cabinetd::cli
