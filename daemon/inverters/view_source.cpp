#include "daemon/inverters/view_source.hpp"

#include <algorithm>
#include <cmath>

namespace cabinetd {

void ViewSource::update(std::shared_ptr<const CabinetState> state, Instant now) {
  state_ = std::move(state);
  // Until a pack is read, the limit is the last run's, which the configuration may no longer allow.
  if (!state_ || !state_->last_totals) {
    return;
  }
  const Voltage wanted = state_->limits.charge_voltage;
  if (paced(wanted, now) == wanted) {
    descent_ = {wanted, now};
  }
}

std::optional<BatteryView> ViewSource::view(Instant now) const {
  std::optional<BatteryView> view = state_ ? view_for(*state_, quirks_, share_, now) : std::nullopt;
  if (view) {
    view->limits.charge_voltage = paced(view->limits.charge_voltage, now);
  }
  return view;
}

Voltage ViewSource::paced(Voltage wanted, Instant now) const {
  if (!quirks_.max_voltage_fall_per_minute || !descent_) {
    return wanted;
  }
  // Rounded down, or a limit that creeps by single millivolts could fall at twice the pace.
  const double fall_mv =
      quirks_.max_voltage_fall_per_minute->in(1_mV) * in_seconds(now - descent_->since) / 60;
  return std::max(wanted, descent_->from - (1_mV).times(std::floor(fall_mv)));
}

}  // namespace cabinetd
