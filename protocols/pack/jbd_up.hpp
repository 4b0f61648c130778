#pragma once

#include "protocols/pack/stock_protocol.hpp"

namespace cabinetd::stock::jbd_up {

/// The variant `up` of the JBD family, which shares no frame with the others.
const StockProtocol& protocol();

}  // namespace cabinetd::stock::jbd_up
