#pragma once

#include "protocols/inverter/rs485/rs485_protocol.hpp"

namespace cabinetd::rs485 {

extern const Rs485Protocol pylon;
extern const Rs485Protocol growatt;
extern const Rs485Protocol pace;
extern const Rs485Protocol voltronic;
extern const Rs485Protocol epever;
extern const Rs485Protocol smk_gt;

}  // namespace cabinetd::rs485
