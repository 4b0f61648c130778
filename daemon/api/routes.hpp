#pragma once

#include "daemon/api/backend.hpp"
#include "daemon/http/route.hpp"

namespace cabinetd {

/// Why a pack is not taken out of service. They follow its name.
inline constexpr const char* last_to_carry_words =
    "is the last that carries the load, so the inverter would be told to stop; use --force if you "
    "mean that";

/// The status, inverter traffic, maintenance and the OpenAPI file.
Routes cabinet_routes(ApiBackend& backend);

}  // namespace cabinetd
