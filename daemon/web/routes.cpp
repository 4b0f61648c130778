#include "daemon/web/routes.hpp"

namespace cabinetd {

Routes web_routes() { return {}; }

}  // namespace cabinetd
