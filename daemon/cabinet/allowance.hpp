#pragma once

#include <optional>
#include <string>

#include "daemon/cabinet/pack_state.hpp"
#include "daemon/cabinet/settings.hpp"

namespace cabinetd {

/// The pack's own limit under the configured one. Empty if there is neither.
std::optional<Current> rated_current(const PackReading& reading, Direction direction,
                                     std::optional<Current> configured);

/// `rated` under the lowest of the derating curves. Values that cannot be true are passed over.
/// `soc` is the one believed, if any.
Allowance derate(Current rated, const PackReading& reading, std::optional<Ratio> soc,
                 Direction direction, const Derating& derating);

/// Why a derated pack allows no more, such as "pack 3 has a cell at 3.52 V".
std::string describe(const Allowance& allowance, const std::string& pack_name);

/// The MOSFET's state, or where a pack does not tell it, what its protections imply.
bool is_enabled(const PackReading& reading, Direction direction);

}  // namespace cabinetd
