#include <algorithm>
#include <array>

#include "protocols/inverter/can/can_protocol.hpp"

namespace cabinetd {
namespace can {
// clang-format off
namespace pylon { extern const CanProtocol protocol; }
namespace pylon_v2 { extern const CanProtocol protocol; }
namespace growatt { extern const CanProtocol protocol; }
namespace victron { extern const CanProtocol protocol; }
namespace sma { extern const CanProtocol protocol; }
namespace sofar { extern const CanProtocol protocol; }
namespace solis { extern const CanProtocol protocol; }
namespace luxpower { extern const CanProtocol protocol; }
namespace solark { extern const CanProtocol protocol; }
// clang-format on
}  // namespace can

std::span<const CanProtocol* const> can_protocols() {
  static constexpr std::array registry{
      &can::pylon::protocol,   &can::pylon_v2::protocol, &can::growatt::protocol,
      &can::victron::protocol, &can::sma::protocol,      &can::sofar::protocol,
      &can::solis::protocol,   &can::luxpower::protocol, &can::solark::protocol,
  };
  return registry;
}

const CanProtocol* find_can_protocol(std::string_view name) {
  const auto protocols = can_protocols();
  const auto found = std::ranges::find(protocols, name, &CanProtocol::name);
  return found == protocols.end() ? nullptr : *found;
}

}  // namespace cabinetd
