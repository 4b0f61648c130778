#pragma once

#include "protocols/pack/stock_family.hpp"

namespace cabinetd::stock {

// clang-format off
namespace daly { StockFamily family(); }
namespace jbd { StockFamily family(); }
namespace jk { StockFamily family(); }
namespace pace { StockFamily family(); }
namespace pylontech { StockFamily family(); }
namespace seplos_v2 { StockFamily family(); }
namespace seplos_v3 { StockFamily family(); }
namespace tianpower { StockFamily family(); }
// clang-format on

}  // namespace cabinetd::stock
