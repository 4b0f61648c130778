#include <algorithm>
#include <array>

#include "protocols/inverter/rs485/plugins.hpp"
#include "protocols/inverter/rs485/rs485_protocol.hpp"

namespace cabinetd {

std::span<const Rs485Protocol* const> rs485_protocols() {
  static constexpr std::array protocols{
      &rs485::pylon::protocol,     &rs485::growatt::protocol, &rs485::pace::protocol,
      &rs485::voltronic::protocol, &rs485::epever::protocol,  &rs485::smk_gt::protocol,
  };
  return protocols;
}

const Rs485Protocol* find_rs485_protocol(std::string_view name) {
  const auto protocols = rs485_protocols();
  const auto found = std::ranges::find(protocols, name, &Rs485Protocol::name);
  return found == protocols.end() ? nullptr : *found;
}

}  // namespace cabinetd
