#pragma once

#include "daemon/api/backend.hpp"
#include "daemon/history/history.hpp"
#include "daemon/http/route.hpp"

namespace cabinetd {

/// History and the packs' own records, as CSV and Excel files.
Routes export_routes(ApiBackend& backend, History& history);

}  // namespace cabinetd
