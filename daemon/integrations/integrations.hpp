#pragma once

#include <thread>

#include "daemon/api/backend.hpp"
#include "daemon/config/config.hpp"
#include "daemon/history/history.hpp"
#include "daemon/http/route.hpp"
#include "daemon/storage/memory.hpp"

namespace cabinetd {

/// MQTT and Modbus TCP, where configured, off the control loop. Making one never waits, and
/// destroying one ends its threads and frees its port without waiting for the network.
class Integrations {
 public:
  /// `backend` and `history` must outlive it.
  Integrations(const Config& config, const ApiBackend& backend, const History& history,
               Memory& memory);

 private:
  std::jthread mqtt_;
  std::jthread modbus_tcp_;
};

/// `GET /metrics`.
Routes metrics_routes(const ApiBackend& backend, const History& history);

}  // namespace cabinetd
