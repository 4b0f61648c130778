#pragma once

#include "daemon/api/backend.hpp"
#include "daemon/history/history.hpp"
#include "daemon/http/route.hpp"

namespace cabinetd {

/// Samples, energy, events and early warnings.
Routes history_routes(const ApiBackend& backend, History& history);

}  // namespace cabinetd
