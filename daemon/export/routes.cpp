#include "daemon/export/routes.hpp"

namespace cabinetd {

Routes export_routes(ApiBackend& /*backend*/, History& /*history*/) { return {}; }

}  // namespace cabinetd
