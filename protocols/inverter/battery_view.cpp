#include "protocols/inverter/battery_view.hpp"

namespace cabinetd {
namespace {

/// No protocol can say less, so a smaller limit would arrive as "allowed, at 0 A".
constexpr Current smallest_limit = 100_mA;

void show_no_packs(BatteryView& view) {
  view.totals.current = 0_mA;
  view.limits.charge_current = 0_mA;
  view.limits.discharge_current = 0_mA;
  view.requests = {};
  view.packs = {.known = view.packs.known};
  view.alarms.set(Condition::no_packs);
}

}  // namespace

std::optional<BatteryView> view_for(const CabinetState& state, const InverterQuirks& quirks,
                                    Ratio share, Instant now) {
  if (!state.last_totals) {
    return std::nullopt;
  }
  BatteryView view{.chemistry = state.chemistry,
                   .cells_in_series = state.cells_in_series,
                   .totals = *state.last_totals,
                   .limits = state.limits,
                   .requests = state.requests,
                   .packs = state.packs,
                   .alarms = state.alarms,
                   .warnings = state.warnings};
  if (!state.totals || now - state.computed_at > state_expires_after) {
    show_no_packs(view);
  }
  for (const Direction direction : both_directions) {
    const Current limit = portion(view.limits.current(direction), share);
    view.allowed[direction] = limit >= smallest_limit;
    view.limits.current(direction) = view.allowed[direction] ? limit : quirks.stop_current;
  }
  if (!view.allowed.charge) {
    view.requests = {};
  }
  return view;
}

}  // namespace cabinetd
