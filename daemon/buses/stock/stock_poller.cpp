#include "daemon/buses/stock/stock_poller.hpp"

#include <stdexcept>

namespace cabinetd {

std::unique_ptr<PackPoller> make_stock_poller(const BusConfig& config, int /*bus_number*/) {
  throw std::invalid_argument{"no plugin for the pack protocol " + config.protocol};
}

}  // namespace cabinetd
