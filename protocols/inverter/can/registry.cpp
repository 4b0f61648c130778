#include <algorithm>
#include <array>

#include "protocols/inverter/can/can_protocol.hpp"

namespace cabinetd {
namespace can {
extern const CanProtocol pylon, pylon_v2, growatt, victron, sma, sofar, solis, luxpower, solark;
}

std::span<const CanProtocol* const> can_protocols() {
  static constexpr std::array registry{
      &can::pylon, &can::pylon_v2, &can::growatt,  &can::victron, &can::sma,
      &can::sofar, &can::solis,    &can::luxpower, &can::solark,
  };
  return registry;
}

const CanProtocol* find_can_protocol(std::string_view name) {
  const auto protocols = can_protocols();
  const auto found = std::ranges::find(protocols, name, &CanProtocol::name);
  return found == protocols.end() ? nullptr : *found;
}

}  // namespace cabinetd
