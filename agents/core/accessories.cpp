#include "agents/core/accessories.hpp"

#include <algorithm>

namespace cabinetd::firmware {
namespace {

constexpr ConditionSet too_warm{Condition::charge_over_temperature,
                                Condition::discharge_over_temperature,
                                Condition::ambient_over_temperature};
constexpr ConditionSet flat{Condition::cell_under_voltage, Condition::pack_under_voltage};
constexpr Temperature forced_heat_up_to = 45_degC;

bool may_force_heat(const Status& status) {
  const Verdict& verdict = status.verdict;
  const bool drains = verdict.blocked.discharge && !status.measured.charger_present;
  return !drains && !status.readings.probe_failed &&
         status.readings.hottest_cell < forced_heat_up_to && !verdict.warnings.has_any(too_warm) &&
         !verdict.protections.has_any(too_warm | flat | hardware_failures |
                                      ConditionSet{Condition::mosfet_over_temperature});
}

}  // namespace

void Accessories::update(Status& status, std::optional<bool> forced_heater, Millis elapsed) {
  Outputs& outputs = status.outputs;
  const Verdict& verdict = status.verdict;
  const bool on = outputs.power != PowerMode::asleep;
  outputs.heater =
      on && parameters_.heater.fitted &&
      (forced_heater ? *forced_heater && may_force_heat(status) : heat(status, elapsed));
  outputs.fan =
      on && parameters_.fan_fitted && (verdict.warnings | verdict.protections).has_any(too_warm);

  outputs.dry_contacts = {};
  if (on && parameters_.dry_contacts_fitted) {
    outputs.dry_contacts = verdict.dry_contacts;
    outputs.dry_contacts[1] |= is_past(Signal::highest_cell, status.readings.highest_cell,
                                       profile_.backstops.contact_over);
  }

  const bool failing = on && parameters_.breaker_fitted && protections_have_failed(status);
  breaker_tripped_ |= failing_.held(failing, elapsed, profile_.backstops.breaker_after);
  outputs.trip_breaker = breaker_tripped_;
}

void Accessories::restart() {
  breaker_tripped_ = false;
  failing_.reset();
}

bool Accessories::heat(const Status& status, Millis elapsed) {
  const HeaterSettings& heater = parameters_.heater;
  const Readings& readings = status.readings;
  const ConditionSet protections = status.verdict.protections;
  const bool on_charger = status.measured.charger_present && readings.flow != Direction::discharge;
  const bool has_supply =
      on_charger || (!profile_.heater_needs_charger && !protections.has_any(flat));
  if (!has_supply || readings.probe_failed || protections.has_any(hardware_failures)) {
    heater_change_.reset();
    return false;
  }

  const auto probes = std::span{readings.cell_temperatures}.first(profile_.cell_probes);
  bool change = false;
  if (status.outputs.heater) {
    const auto warm =
        std::ranges::count_if(probes, [&](auto probe) { return probe >= heater.off_at; });
    change = heater_change_.held(
        warm >= heater.off_votes || readings.hottest_cell >= heater.off_at_hottest, elapsed,
        heater.after);
  } else {
    const auto cold =
        std::ranges::count_if(probes, [&](auto probe) { return probe < heater.on_below; });
    const bool wanted = profile_.heater_needs_charger || readings.flow == Direction::charge ||
                        protections.has(Condition::charge_under_temperature);
    const bool needed = cold >= heater.on_votes && readings.hottest_cell < heater.off_at_hottest;
    change = heater_change_.held(needed, elapsed, heater.after) && wanted;
  }
  if (change) {
    heater_change_.reset();
  }
  return status.outputs.heater != change;
}

bool Accessories::protections_have_failed(const Status& status) const {
  const Readings& readings = status.readings;
  const ConditionSet tripped = status.verdict.protections;
  return readings.probe_failed ||
         is_past(Signal::highest_cell, readings.highest_cell, profile_.backstops.breaker_over) ||
         is_past(Signal::lowest_cell, readings.lowest_cell, profile_.backstops.breaker_under) ||
         (tripped.has(Condition::charge_over_current) &&
          is_past(Signal::charge_current, readings.current, 0_A)) ||
         (tripped.has(Condition::discharge_over_current) &&
          is_past(Signal::discharge_current, -readings.current, 0_A));
}

bool Accessories::is_past(Signal signal, Level value, Level margin) const {
  return excess(signal, value, protections_.first_trip_level(signal)) > margin.steps;
}

}  // namespace cabinetd::firmware
