#pragma once

#include "protocols/base/units.hpp"

namespace cabinetd {

struct VoltageRange {
  Voltage lowest;
  Voltage highest;

  [[nodiscard]] constexpr bool holds(Voltage voltage) const {
    return lowest <= voltage && voltage <= highest;
  }
};

/// The voltage limits that a protocol can express and its inverters accept.
struct AcceptedVoltages {
  VoltageRange charge;
  VoltageRange discharge;
};

}  // namespace cabinetd
