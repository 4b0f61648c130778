#pragma once

#include "protocols/inverter/rs485/rs485_protocol.hpp"

namespace cabinetd::rs485 {

// clang-format off
namespace pylon { extern const Rs485Protocol protocol; }
namespace growatt { extern const Rs485Protocol protocol; }
namespace pace { extern const Rs485Protocol protocol; }
namespace voltronic { extern const Rs485Protocol protocol; }
namespace epever { extern const Rs485Protocol protocol; }
namespace smk_gt { extern const Rs485Protocol protocol; }
// clang-format on

}  // namespace cabinetd::rs485
