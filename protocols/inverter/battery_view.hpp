#pragma once

#include <chrono>
#include <optional>

#include "protocols/cabinet_state.hpp"
#include "protocols/instant.hpp"
#include "protocols/inverter/quirks.hpp"

namespace cabinetd {

/// What one inverter is to be told. A plugin sees nothing else, so none can bypass `view_for`.
struct BatteryView {
  Chemistry chemistry = Chemistry::lfp;
  int cells_in_series = 0;
  Totals totals;
  /// This inverter's share. A direction that is not allowed holds the brand's stop current.
  Limits limits;
  PerDirection<bool> allowed;
  ChargeRequests requests;
  PackCounts packs;
  ConditionSet alarms;
  ConditionSet warnings;
};

/// A state older than this is served as if every pack were gone.
inline constexpr std::chrono::seconds state_expires_after{3};

/// The last safety pass before the wire. Empty while nothing may be sent.
std::optional<BatteryView> view_for(const CabinetState& state, const InverterQuirks& quirks,
                                    Ratio share, Instant now);

}  // namespace cabinetd
