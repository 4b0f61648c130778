#include <algorithm>

#include "protocols/inverter/can/can_protocol.hpp"

namespace cabinetd {

std::span<const CanProtocol* const> can_protocols() { return {}; }

const CanProtocol* find_can_protocol(std::string_view name) {
  const auto protocols = can_protocols();
  const auto found = std::ranges::find(protocols, name, &CanProtocol::name);
  return found == protocols.end() ? nullptr : *found;
}

}  // namespace cabinetd
