#pragma once

#include <memory>

#include "daemon/buses/pack_poller.hpp"
#include "daemon/config/config.hpp"

namespace cabinetd {

class Line;
class SerialClaims;

/// `bus_number` counts from 1, for the log and for packs that have no serial number.
std::unique_ptr<PackPoller> make_stock_poller(const BusConfig& config, int bus_number);

/// The same over any line. `claims` is that of the whole cabinet, and outlives the poller.
std::unique_ptr<PackPoller> make_stock_poller(const BusConfig& config, int bus_number,
                                              std::unique_ptr<Line> line, SerialClaims& claims);

}  // namespace cabinetd
