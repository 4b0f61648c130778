#pragma once

#include "protocols/inverter/rs485/rs485_protocol.hpp"

namespace cabinetd::rs485 {

extern const Rs485Protocol pylon;
extern const Rs485Protocol growatt;

}  // namespace cabinetd::rs485
