#include "daemon/packs/routes.hpp"

namespace cabinetd {

Routes pack_routes(ApiBackend& /*backend*/, EventLog& /*events*/) { return {}; }

}  // namespace cabinetd
