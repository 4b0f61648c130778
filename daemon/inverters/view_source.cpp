#include "daemon/inverters/view_source.hpp"

#include <algorithm>

namespace cabinetd {

void ViewSource::update(std::shared_ptr<const CabinetState> state, Instant now) {
  state_ = std::move(state);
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
  const double minutes = in_seconds(now - descent_->since) / 60;
  return std::max(wanted, descent_->from - quirks_.max_voltage_fall_per_minute->times(minutes));
}

}  // namespace cabinetd
