#include "daemon/history/routes.hpp"

namespace cabinetd {

Routes history_routes(const ApiBackend& /*backend*/, History& /*history*/) { return {}; }

}  // namespace cabinetd
