#include "agents/core/power_state.hpp"

namespace cabinetd::firmware {
namespace {

constexpr Millis master_gone_after = 60s;
constexpr ConditionSet under_voltage{Condition::cell_under_voltage, Condition::pack_under_voltage};
constexpr ConditionSet over_voltage{Condition::cell_over_voltage, Condition::pack_over_voltage};

/// A span of 0 never runs out.
bool runs_out(Stopwatch& stopwatch, bool condition, Millis elapsed, Millis span) {
  return stopwatch.held(condition && span != 0ms, elapsed, span);
}

}  // namespace

PowerState::Change PowerState::update(const Status& status, bool told_to_sleep, Millis elapsed) {
  const Measurements& measured = status.measured;
  since_change_.add(elapsed);
  since_frame_.add(elapsed);
  const Press press = read_button(measured.button_pressed, elapsed);
  const bool has_switch = parameters_.external_switch == SwitchUse::power;
  const bool switched_off = has_switch && measured.switch_open;
  forcing_output_ &= since_change() < parameters_.sleep.forced_output &&
                     status.readings.flow != Direction::discharge;

  Change change = Change::none;
  if (press == Press::reset && !switched_off) {
    change = Change::reset;
    enter(PowerMode::awake);
  } else if (mode_ == PowerMode::asleep) {
    const bool by_hand = press == Press::wake || (has_switch && switch_was_open_);
    if (!switched_off && (by_hand || is_woken(measured))) {
      change = by_hand ? Change::switched_on : Change::woke;
      enter(PowerMode::awake);
      forcing_output_ = slept_flat_ && parameters_.sleep.forced_output != 0ms;
    }
  } else {
    doze_if_quiet(status, elapsed);
    const bool wants_sleep = is_tired(status, elapsed) || press == Press::sleep || told_to_sleep;
    if (switched_off || (wants_sleep && !measured.charger_present)) {
      change = Change::fell_asleep;
      enter(PowerMode::asleep);
      slept_flat_ = status.verdict.protections.has_any(under_voltage);
    }
  }
  switch_was_open_ = measured.switch_open;
  busbar_was_live_ = measured.terminals >= profile_.wake_voltage;
  return change;
}

void PowerState::hear_frame() {
  since_frame_.reset();
  timers_.quiet.reset();
  timers_.low_cell.reset();
}

bool PowerState::polled() const { return since_frame_.time() < master_gone_after; }

PowerState::Press PowerState::read_button(bool pressed, Millis elapsed) {
  const Button& button = profile_.button;
  const auto held_for = [this](Millis span) { return span != 0ms && button_held() >= span; };
  const bool asleep = mode_ == PowerMode::asleep;
  if (pressed) {
    button_held_.add(elapsed);
    since_button_.reset();
    // Where no longer press means anything, there is no need to wait for the release.
    if (!asleep && !press_spent_ && button.to_reset == 0ms && held_for(button.to_sleep)) {
      press_spent_ = true;
      return Press::sleep;
    }
    return Press::none;
  }
  Press press = Press::none;
  if (held_for(button.to_reset)) {
    press = Press::reset;
  } else if (!press_spent_ && held_for(asleep ? button.to_wake : button.to_sleep)) {
    press = asleep ? Press::wake : Press::sleep;
  }
  since_button_.add(elapsed);
  button_held_.reset();
  press_spent_ = false;
  return press;
}

bool PowerState::is_woken(const Measurements& measured) const {
  const bool live = measured.terminals >= profile_.wake_voltage;
  const bool by_charger = measured.charger_present && (live || profile_.wakes_on_busbar);
  const bool by_busbar = profile_.wakes_on_busbar && live && !busbar_was_live_;
  return by_charger || by_busbar;
}

bool PowerState::is_tired(const Status& status, Millis elapsed) {
  const SleepSettings& sleep = parameters_.sleep;
  const bool may = !status.measured.charger_present && !(sleep.not_while_polled && polled());
  const bool idle = may && !status.readings.flow;
  const bool flat = may && status.verdict.protections.has_any(under_voltage);
  const bool low = idle && status.readings.lowest_cell < sleep.low_cell;

  bool tired = runs_out(timers_.flat, flat, elapsed, sleep.after_under_voltage);
  tired |= runs_out(timers_.standby, idle, elapsed, sleep.after_standby);
  tired |= runs_out(timers_.low_cell, low, elapsed, sleep.after_low_cell);
  for (const DeepSleep& row : profile_.deep_sleep) {
    tired |=
        status.gauge.known && status.gauge.soc < row.below && timers_.dozing.time() >= row.after;
  }
  return tired;
}

void PowerState::doze_if_quiet(const Status& status, Millis elapsed) {
  const Measurements& measured = status.measured;
  const bool quiet = !status.readings.flow && status.outputs.balancing == 0 &&
                     !status.verdict.protections.has_any(over_voltage) &&
                     !measured.button_pressed && measured.switch_open == switch_was_open_;
  const bool dozes = runs_out(timers_.quiet, quiet, elapsed, parameters_.sleep.doze_after);
  timers_.dozing.held(dozes && mode_ == PowerMode::dozing, elapsed, {});
  mode_ = dozes ? PowerMode::dozing : PowerMode::awake;
}

void PowerState::enter(PowerMode mode) {
  mode_ = mode;
  timers_ = {};
  since_change_.reset();
  forcing_output_ = false;
}

}  // namespace cabinetd::firmware
