#pragma once

#include "daemon/api/backend.hpp"
#include "daemon/http/route.hpp"

namespace cabinetd {

/// The status, inverter traffic, maintenance and the OpenAPI file.
Routes cabinet_routes(ApiBackend& backend);

}  // namespace cabinetd
