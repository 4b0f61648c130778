#include "agents/core/power_path.hpp"

#include <algorithm>

namespace cabinetd::firmware {
namespace {

/// No battery of the pack's own kind is this flat.
constexpr Ratio dead_below = 40_pct;
constexpr Millis resistor_rest = 30s;
/// A front-end chip may close the MOSFET 250 ms late, and the busbar must not sag meanwhile.
constexpr Millis resistor_overlap = 300ms;
constexpr Millis wait_with_no_master = 60s;
constexpr Ratio limiter_idle_below = 90_pct;
constexpr Millis limiter_idle_for = 5s;

/// Their own release rules say when to close again, and the charger that caused them is no bank.
constexpr ConditionSet caused_by_charger{
    Condition::charge_over_current, Condition::cell_over_voltage, Condition::pack_over_voltage};

}  // namespace

void PowerPath::update(Status& status, const Demand& demand, Millis elapsed) {
  const Verdict& verdict = status.verdict;
  const bool charge_allowed = demand.wanted.charge && !verdict.blocked.charge;
  admit_discharge(status, demand.wanted.discharge && !verdict.blocked.discharge, elapsed);
  if (!demand.wanted.charge || !verdict.protections.has_any(caused_by_charger)) {
    admit_charge(status, charge_allowed, demand.polled, elapsed);
  }
  const bool connected = charge_allowed && charge_admitted_;
  const bool waiting = charge_allowed && charge_waiting_;
  forced_limiter_ = demand.forced_limiter;
  limit_charge(status.readings, connected, elapsed);

  const bool precharging = discharge_ == Phase::precharging || discharge_ == Phase::lifting ||
                           discharge_ == Phase::taking_over;
  const bool predischarging =
      profile_.has_predischarge && demand.wanted.discharge && discharge_ == Phase::open;
  Outputs& outputs = status.outputs;
  const bool overlapping =
      outputs.precharge && discharge_ == Phase::closed && in_phase_.time() < resistor_overlap;
  outputs.mosfet_closed = {connected && !limiting_, discharge_ == Phase::closed};
  outputs.limiter = limiting_ || (waiting && parameters_.limiter.current > 0_A);
  outputs.precharge = (precharging || predischarging || overlapping) && !verdict.precharge_blocked;
  status.joining = waiting || discharge_ == Phase::lifting || discharge_ == Phase::waiting;
}

Current PowerPath::lasting_charge_current(const Status& status, Current most) const {
  const LimiterSettings& limiter = parameters_.limiter;
  if (status.outputs.limiter || forced_limiter_.value_or(limiter.mode == LimiterMode::active)) {
    return std::min(most, limiter.current);
  }
  return limiter.mode == LimiterMode::passive && !forced_limiter_
             ? std::min(most, limiter.passive_above)
             : most;
}

void PowerPath::admit_discharge(const Status& status, bool allowed, Millis elapsed) {
  in_phase_.add(elapsed);
  const Phase next = allowed ? next_phase(status) : Phase::open;
  if (next != discharge_) {
    discharge_ = next;
    in_phase_.reset();
  }
}

PowerPath::Phase PowerPath::next_phase(const Status& status) const {
  const AdmissionSettings& admission = parameters_.admission;
  const Voltage busbar = status.measured.terminals;
  const bool near = busbar >= status.readings.pack - admission.within.discharge;
  const bool dead = busbar < portion(status.readings.pack, dead_below);
  if (admission.precharge == 0ms) {
    return discharge_ == Phase::closed || near || dead ? Phase::closed : Phase::waiting;
  }
  const bool done = in_phase_.time() >= admission.precharge;
  const Phase afterwards = near || dead ? Phase::closed : Phase::waiting;
  switch (discharge_) {
    case Phase::open:
      if (near) {
        return Phase::closed;
      }
      return dead ? Phase::precharging : Phase::lifting;
    case Phase::precharging:
    case Phase::lifting:
      return done ? afterwards : discharge_;
    case Phase::waiting:
      if (near || dead) {
        return near ? Phase::closed : Phase::taking_over;
      }
      return in_phase_.time() >= resistor_rest ? Phase::lifting : Phase::waiting;
    case Phase::taking_over:
      return done ? Phase::closed : Phase::taking_over;
    case Phase::closed:
      break;
  }
  return Phase::closed;
}

void PowerPath::admit_charge(const Status& status, bool allowed, bool polled, Millis elapsed) {
  const AdmissionSettings& admission = parameters_.admission;
  const Voltage busbar = status.measured.terminals;
  const bool below_a_bank = busbar > status.readings.pack + admission.within.charge &&
                            busbar <= admission.fullest_cell * parameters_.cells;
  // With no limiter and no master, what holds the busbar up is most likely the pack's own charger.
  const bool alone = charge_waiting_ && !polled && parameters_.limiter.current == 0_A;
  const bool gives_up = waited_alone_.held(alone, elapsed, wait_with_no_master);
  // Packs that wake together learn only from their pre-charge which of them is the highest.
  const bool undecided = discharge_ == Phase::precharging;

  charge_admitted_ = allowed && (charge_admitted_ || gives_up || (!below_a_bank && !undecided));
  charge_waiting_ = allowed && !charge_admitted_ && !undecided;
}

void PowerPath::limit_charge(const Readings& readings, bool connected, Millis elapsed) {
  const LimiterSettings& limiter = parameters_.limiter;
  const bool may = connected && readings.flow != Direction::discharge;
  if (!may || forced_limiter_ || limiter.mode == LimiterMode::off) {
    limiting_ = may && forced_limiter_.value_or(false);
    limiter_change_.reset();
    return;
  }
  bool change = false;
  if (limiter.mode == LimiterMode::passive) {
    change = limiting_ ? limiter_change_.held(true, elapsed, limiter.retest_after)
                       : limiter_change_.held(readings.current > limiter.passive_above, elapsed,
                                              limiter.passive_after);
  } else if (limiting_) {
    const bool idle = readings.current < portion(limiter.current, limiter_idle_below);
    change = limiter_change_.held(idle, elapsed, limiter_idle_for);
  } else {
    change = readings.current > limiter.current;
  }
  if (change) {
    limiting_ = !limiting_;
    limiter_change_.reset();
  }
}

}  // namespace cabinetd::firmware
