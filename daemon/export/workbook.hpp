#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "daemon/export/table.hpp"

namespace cabinetd::exporting {

struct WorkbookLimits {
  std::uint32_t rows = 1'048'576;  ///< Excel's, for a sheet with its heading.
  std::uint64_t values = 10'000'000;
  /// It is left on the disk, which may be the history's too.
  std::uint64_t spare_bytes = 100'000'000;
};

/// Uses the tables up, to throw the Refusal that writing them would, soon and with no wear on a
/// disk.
void check_workbook_size(const std::vector<Table>& tables, const WorkbookLimits& limits = {});

/// Writes an .xlsx file with a sheet for each table. Each call of the result then gives its next
/// piece, and nothing at the end. The files in `scratch` have no names, so none outlives its use,
/// even after a crash. Throws a Refusal at a limit.
std::function<std::string()> workbook_pieces(const std::vector<Table>& tables,
                                             const std::filesystem::path& scratch,
                                             const WorkbookLimits& limits = {});

}  // namespace cabinetd::exporting
