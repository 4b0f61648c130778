#pragma once

#include "daemon/api/backend.hpp"
#include "daemon/config/config.hpp"
#include "daemon/history/history.hpp"
#include "daemon/http/route.hpp"
#include "daemon/storage/memory.hpp"

namespace cabinetd {

/// MQTT and Modbus TCP, where configured, off the control loop. Making one never waits.
class Integrations {
 public:
  Integrations(const Config& config, const ApiBackend& backend, const History& history,
               Memory& memory);
};

/// `GET /metrics`.
Routes metrics_routes(const ApiBackend& backend, const History& history);

}  // namespace cabinetd
