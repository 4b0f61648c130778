#include "daemon/integrations/integrations.hpp"

namespace cabinetd {

Integrations::Integrations(const Config&, const ApiBackend&, const History&, Memory&) {}

Routes metrics_routes(const ApiBackend&, const History&) { return {}; }

}  // namespace cabinetd
