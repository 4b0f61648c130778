#pragma once

#include "daemon/http/route.hpp"
#include "daemon/update/updater.hpp"

namespace cabinetd {

/// Starts and follows a firmware update.
Routes update_routes(const ApiBackend& backend, Updater& updater);

}  // namespace cabinetd
