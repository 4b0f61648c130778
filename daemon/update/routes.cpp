#include "daemon/update/routes.hpp"

namespace cabinetd {

Routes update_routes(const ApiBackend& /*backend*/, Updater& /*updater*/) { return {}; }

}  // namespace cabinetd
