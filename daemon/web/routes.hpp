#pragma once

#include "daemon/http/route.hpp"

namespace cabinetd {

/// The page and its files.
Routes web_routes();

}  // namespace cabinetd
