#pragma once

#include <span>
#include <string_view>

namespace cabinetd {

/// One dialect of a stock BMS, as far as the configuration needs to know it.
struct StockVariant {
  std::string_view name;
  int default_baud = 9600;
  int lowest_address = 0;
  int highest_address = 0;
};

struct StockFamily {
  std::string_view name;
  std::span<const StockVariant> variants;  ///< The first is the default.
};

std::span<const StockFamily> stock_families();

}  // namespace cabinetd
