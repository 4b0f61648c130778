#pragma once

#include <cstdint>
#include <vector>

#include "protocols/base/bytes.hpp"

namespace cabinetd {

using Bytes = std::vector<std::uint8_t>;

}  // namespace cabinetd
