#pragma once

#include "daemon/http/route.hpp"
#include "daemon/update/updater.hpp"

namespace cabinetd {

/// Starts and follows a firmware update.
Routes update_routes(Updater& updater);

}  // namespace cabinetd
