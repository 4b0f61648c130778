#pragma once

#include <chrono>
#include <cstddef>
#include <stop_token>

#include "daemon/config/config.hpp"
#include "daemon/integrations/measures.hpp"

namespace cabinetd {

struct ModbusTcpLimits {
  std::size_t most_clients = 16;
  Duration longest_idle = std::chrono::minutes{2};
  Duration listen_again_after = std::chrono::seconds{2};
};

/// Answers reads of the site registers until it is asked to stop.
void serve_modbus_tcp(const std::stop_token& stop, const ListenAddress& address,
                      const Observer& observe, const ModbusTcpLimits& limits = {});

}  // namespace cabinetd
