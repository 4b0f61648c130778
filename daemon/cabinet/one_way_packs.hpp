#pragma once

#include <span>
#include <vector>

#include "daemon/cabinet/pack_state.hpp"

namespace cabinetd {

/// A pack with one MOSFET open follows its line only well into the other direction.
inline constexpr Current clearly_flowing = 2_A;

/// Whether a pack that carries in `direction` cannot follow the busbar the other way.
bool is_one_way(const PackState& pack, Direction direction);

/// With one MOSFET open a pack can rest at a voltage of its own, and carries nothing until the
/// busbar has come that far. Its line cannot be measured meanwhile, so its voltage has to tell.
///
/// For each of `carriers`, the part of its line, from 0 to 1, that a limit may count on. All are
/// proven in `direction`, with an allowance above zero.
std::vector<double> parts_to_count_on(std::span<const PackState* const> carriers,
                                      Direction direction);

}  // namespace cabinetd
