#pragma once

#include "daemon/api/backend.hpp"
#include "daemon/history/event.hpp"
#include "daemon/http/route.hpp"

namespace cabinetd {

/// Parameters, power and raw registers of native packs.
Routes pack_routes(ApiBackend& backend, EventLog& events);

}  // namespace cabinetd
