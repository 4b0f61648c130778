#pragma once

#include "daemon/buses/stock/stock_poller.hpp"

namespace cabinetd {

/// Follows a bus that a pack is master of, and never transmits.
std::unique_ptr<PackPoller> make_stock_listener(const BusConfig& config, int bus_number,
                                                std::unique_ptr<Line> line, SerialClaims& claims);

}  // namespace cabinetd
