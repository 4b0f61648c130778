#pragma once

#include <memory>

#include "daemon/buses/pack_poller.hpp"
#include "daemon/config/config.hpp"

namespace cabinetd {

/// `bus_number` counts from 1, for the log and for packs that have no serial number.
std::unique_ptr<PackPoller> make_stock_poller(const BusConfig& config, int bus_number);

}  // namespace cabinetd
