#pragma once

#include "protocols/pack/stock_family.hpp"

namespace cabinetd::stock {

StockFamily daly();
StockFamily jbd();
StockFamily jk();
StockFamily pace();
StockFamily pylontech();
StockFamily seplos_v2();
StockFamily seplos_v3();
StockFamily tianpower();

}  // namespace cabinetd::stock
