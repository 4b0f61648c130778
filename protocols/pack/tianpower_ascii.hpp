#pragma once

#include "protocols/pack/stock_protocol.hpp"

namespace cabinetd::stock::tianpower_ascii {

/// The variant `ascii-v22` of the Tianpower family, which shares no frame with the binary one.
const StockProtocol& protocol();

}  // namespace cabinetd::stock::tianpower_ascii
