#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "daemon/integrations/measures.hpp"

namespace cabinetd {

/// The registers of docs/modbus-tcp.md, with the packs of one bus. Empty if any is outside the map.
std::optional<std::vector<std::uint16_t>> site_registers(const Observation& seen, int bus,
                                                         std::size_t first, std::size_t count);

}  // namespace cabinetd
