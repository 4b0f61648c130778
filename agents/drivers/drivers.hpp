#pragma once

#include <type_traits>

#include "agents/drivers/bq76952.hpp"
#include "agents/drivers/bq769x0.hpp"

namespace cabinetd::firmware {

/// `DriverFor<designs::jbd_4s> front_end{designs::jbd_4s, measured, bus, &upper_bus};` links that
/// driver alone. The upper bus may be null unless the design has two chips.
template <const Design& Board>
using DriverFor = std::conditional_t<Board.chip == Chip::bq76952, Bq76952, Bq769x0>;

}  // namespace cabinetd::firmware
