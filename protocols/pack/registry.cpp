#include "protocols/pack/stock_family.hpp"

namespace cabinetd {

std::span<const StockFamily> stock_families() { return {}; }

}  // namespace cabinetd
