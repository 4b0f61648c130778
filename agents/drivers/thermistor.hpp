#pragma once

#include <cstdint>

#include "protocols/base/units.hpp"

namespace cabinetd::firmware {

/// Of a 10 kΩ thermistor with a B of 3435 K, under a 10 kΩ pull-up. `share` is its voltage in
/// 4096ths of the supply, as a 12-bit converter gives it. Open reads -50 °C, and shorted 150 °C.
Temperature thermistor_temperature(std::int32_t share);

}  // namespace cabinetd::firmware
