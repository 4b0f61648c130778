#include "agents/sim/stock/dialect.hpp"

#include <stdexcept>

#include "protocols/pack/stock_family.hpp"

namespace cabinetd::sim::stock {

const Dialect& dialect_named(std::string_view protocol, std::string_view variant) {
  const std::string_view name = stock_variant(stock_family(protocol), variant).name;
  for (const std::span<const Dialect> dialects :
       {ascii_dialects(), binary_dialects(), modbus_dialects()}) {
    for (const Dialect& dialect : dialects) {
      if (dialect.protocol == protocol && dialect.variant == name) {
        return dialect;
      }
    }
  }
  throw std::invalid_argument{"that variant is not simulated"};
}

}  // namespace cabinetd::sim::stock
