#pragma once

#include <optional>
#include <span>

#include "daemon/cabinet/pack_state.hpp"
#include "protocols/cabinet_state.hpp"

namespace cabinetd {

/// The counted packs as one battery. Empty if there is none. The current is that of every pack
/// online, because a pack that is not counted is on the busbar all the same.
std::optional<Totals> aggregate(std::span<const PackState> packs);

PackCounts count_packs(std::span<const PackState> packs);

/// Every pack's trouble, whether the pack calls it a warning or a protection.
ConditionSet pack_warnings(std::span<const PackState> packs);

/// Fire anywhere, and the faults that have cut off the whole cabinet.
ConditionSet pack_alarms(std::span<const PackState> packs);

}  // namespace cabinetd
