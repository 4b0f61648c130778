#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "daemon/api/backend.hpp"
#include "daemon/export/table.hpp"
#include "daemon/history/reader.hpp"

namespace cabinetd::exporting {

/// To three decimals, which is finer than any sensor.
Value rounded(double number);
/// A row begins with the time in UTC, which is never ambiguous, and on the gateway's clock.
Values row_at(std::optional<std::int64_t> time_s);

Table cabinet_table(Pieces<CabinetSample> samples);
Table packs_table(Pieces<PackSample> samples);
/// With columns for `cells`, or for more if the first samples have more.
Table cells_table(Pieces<PackSample> samples, std::size_t cells);
/// One of those three, with its samples joined into steps of at least `step_s`. No extreme is lost.
Table coarser(Table samples, std::int64_t step_s);

Table events_table(HistoryReader reader, TimeRange range, std::optional<std::string> pack_id);
Table energy_table(std::vector<EnergyDay> days);

/// The packs' own records, read over the bus a pack at a time. A record with no date is always in
/// `range`. A pack that is offline gets a row that says so.
Table records_table(ApiBackend& backend, std::vector<PackState> packs, TimeRange range);

}  // namespace cabinetd::exporting
