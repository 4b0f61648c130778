#pragma once

#include <optional>
#include <span>

#include "daemon/cabinet/pack_state.hpp"
#include "protocols/cabinet_state.hpp"

namespace cabinetd {

/// Full, empty or too cold to charge: the other direction must go on, and an alarm would stop it.
inline constexpr ConditionSet ordinary_stops{Condition::cell_over_voltage,
                                             Condition::pack_over_voltage,
                                             Condition::cell_under_voltage,
                                             Condition::pack_under_voltage,
                                             Condition::low_soc,
                                             Condition::charge_under_temperature,
                                             Condition::charge_over_temperature,
                                             Condition::charge_over_current};

/// The counted packs as one battery. Empty if there is none. The current is that of every pack
/// online, because a pack that is not counted is on the busbar all the same.
std::optional<Totals> aggregate(std::span<const PackState> packs);

PackCounts count_packs(std::span<const PackState> packs);

/// Every pack's trouble, whether the pack calls it a warning or a protection.
ConditionSet pack_warnings(std::span<const PackState> packs);

/// Fire anywhere, and the faults that have cut off the whole cabinet.
ConditionSet pack_alarms(std::span<const PackState> packs);

}  // namespace cabinetd
