#pragma once

#include "protocols/pack/stock_family.hpp"

namespace cabinetd::cli {

/// Our own firmware in the guise of a stock family, so that a scan finds it with plain reads and
/// gives no pack an address.
const StockFamily& native_family();

}  // namespace cabinetd::cli
