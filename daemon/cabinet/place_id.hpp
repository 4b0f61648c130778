#pragma once

#include <string>

#include "daemon/cabinet/bus_snapshot.hpp"

namespace cabinetd {

/// The ID of a stock pack that has given no serial number, or of a native address at which no pack
/// is known.
inline std::string id_of_place(int bus_number, int address) {
  return "bus" + std::to_string(bus_number) + "-address" + std::to_string(address);
}

/// Whether it has such an ID, under whichever number its bus had.
inline bool goes_by_its_place(const BusPack& pack) {
  return pack.id.starts_with("bus") && pack.id.ends_with("-address" + std::to_string(pack.address));
}

}  // namespace cabinetd
