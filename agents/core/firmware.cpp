#include "agents/core/firmware.hpp"

#include <algorithm>
#include <utility>

#include "agents/core/lights.hpp"

namespace cabinetd::firmware {
namespace {

constexpr std::uint32_t start_is_good_after_s = 30;
/// For the reply to leave, and the history to take what is due.
constexpr Millis time_to_leave = 100ms;

}  // namespace

Firmware::Firmware(Hardware& hardware, const Profile& profile, const Parameters& defaults,
                   const soc::CellModel& cell_model)
    : hardware_{hardware},
      profile_{profile},
      parameter_store_{hardware, profile, defaults},
      last_tick_ms_{hardware.tick_ms()},
      gauge_{hardware, parameters_, cell_model} {
  arm_short_circuit();
  step();
}

void Firmware::step() {
  const Millis elapsed = control();
  store(elapsed);
  deal_with_bootloader(elapsed);
}

/// Returns the time since it last ran.
Millis Firmware::control() {
  const std::uint32_t tick_ms = hardware_.tick_ms();
  const Millis elapsed{tick_ms - std::exchange(last_tick_ms_, tick_ms)};
  if (since_addressed_.held(true, elapsed, native::hold_lapses_after)) {
    orders_.hold = {};
  }
  clock_.advance(elapsed);
  orders_.forcing.left -= std::min(orders_.forcing.left, elapsed);
  if (orders_.forcing.left == 0ms || !orders_.forcing.any() || asleep()) {
    orders_.forcing = {};
  }

  status_.measured = hardware_.measure();
  status_.readings.update(status_.measured, profile_, parameters_);
  manage_power(elapsed);
  if (!asleep()) {
    status_.gauge = gauge_.update(status_, std::exchange(orders_.mark_full, false), elapsed);
  }
  protect(elapsed);
  switch_paths(elapsed);
  accessories_.update(status_, orders_.forcing.of(native::force::heater), elapsed);
  status_.outputs.balancing = balancer_.update(status_, elapsed);
  status_.outputs.leds = lights_for(profile_, status_, power_, tick_ms);
  hardware_.drive(status_.outputs);
  follow_chain();
  return elapsed;
}

void Firmware::store(Millis elapsed) {
  const Charge capacity = parameters_.capacity;
  const std::pair short_circuit{parameters_.short_circuit_current,
                                parameters_.short_circuit_delay_us};
  if (parameter_store_.work()) {
    recorder_.note_new_parameters();
    if (parameters_.capacity != capacity) {
      gauge_.take_new_capacity();
    }
    if (std::pair{parameters_.short_circuit_current, parameters_.short_circuit_delay_us} !=
        short_circuit) {
      arm_short_circuit();
    }
  }
  if (const auto soc = std::exchange(orders_.set_soc, {})) {
    gauge_.set_soc(*soc);
  }
  if (const auto cycles = std::exchange(orders_.set_cycles, {})) {
    gauge_.set_cycles(*cycles);
  }
  recorder_.update(status_, orders_.forcing, elapsed);
}

void Firmware::deal_with_bootloader(Millis elapsed) {
  if (leaving_.held(orders_.enter_bootloader, elapsed, time_to_leave) &&
      parameter_store_.state() != native::ParameterState::committing) {
    gauge_.sleep();
    hardware_.write_boot_note(boot_note::stay);
    hardware_.restart();
  } else if (clock_.uptime_s() >= start_is_good_after_s) {
    hardware_.write_boot_note(boot_note::all_well);
  }
}

ByteView Firmware::answer(ByteView frame) {
  if (asleep() || frame.size() > modbus::longest_frame_bytes || !modbus::ends_in_good_crc(frame)) {
    return {};
  }
  power_.hear_frame();
  const Orders before = orders_;
  const ModbusSlave::Outcome outcome = slave_.answer(frame);
  if (outcome.addressed) {
    since_addressed_.reset();
  }
  if (orders_ != before) {
    control();  // The reply shows what came of the order. The flash can wait until after it.
  }
  return outcome.reply;
}

ByteView Firmware::answer_service(std::uint8_t byte) {
  return asleep() ? ByteView{} : service_port_.hear(byte);
}

void Firmware::follow_chain() {
  if (asleep()) {
    hardware_.drive_chain_output(false);  // Or no pack after it could ever be found.
  } else {
    node_.follow_chain();
  }
}

void Firmware::manage_power(Millis elapsed) {
  using enum PowerState::Change;
  const auto change = power_.update(status_, std::exchange(orders_.sleep, false), elapsed);
  status_.outputs.power = power_.mode();
  if (change == fell_asleep || change == reset) {
    gauge_.sleep();
  }
  if (change != none && change != fell_asleep) {
    node_.restart();
    orders_ = {};
  }
  // Only a person clears what is latched: sleeping and waking can happen with nobody there.
  if (change == switched_on || change == reset) {
    protections_.unlatch(/*levels_too=*/change == reset);
    accessories_.restart();
    status_.outputs.trip_breaker = false;
    arm_short_circuit();
    status_.measured.short_circuit = false;
  }
}

void Firmware::protect(Millis elapsed) {
  Verdict& verdict = status_.verdict;
  const bool was_shorted = verdict.protections.has(Condition::short_circuit);
  verdict = protections_.update(status_,
                                {.store_failed = gauge_.store_failed() || node_.store_failed() ||
                                                 parameter_store_.failed() || history_.failed(),
                                 .forcing_output = power_.forcing_output()},
                                elapsed);
  if (was_shorted && !verdict.protections.has(Condition::short_circuit)) {
    arm_short_circuit();
  }
  if (status_.outputs.trip_breaker) {
    verdict.protections.set(Condition::internal_failure);
    verdict.blocked = {true, true};
  }
  // Not only once that has tripped: nobody watches the cells, and the port has opened the MOSFETs.
  if (status_.measured.front_end_silent) {
    verdict.blocked = {true, true};
    verdict.precharge_blocked = true;
  }
}

void Firmware::switch_paths(Millis elapsed) {
  // A forced switch is no part of this: a person did that, and the master should hear of it.
  const PerDirection<bool> ordered_open{orders_.off() || orders_.hold.charge,
                                        orders_.off() || orders_.hold.discharge};
  const bool switch_open =
      parameters_.external_switch == SwitchUse::discharge && status_.measured.switch_open;
  const PerDirection<bool> wanted{!asleep() && !orders_.open(Direction::charge),
                                  !asleep() && !orders_.open(Direction::discharge) && !switch_open};
  const PerDirection<bool> was_enabled{status_.enabled(Direction::charge),
                                       status_.enabled(Direction::discharge)};
  path_.update(status_,
               {.wanted = wanted,
                .polled = power_.polled(),
                .forced_limiter = orders_.forcing.of(native::force::limiter)},
               elapsed);

  for (const Direction direction : both_directions) {
    status_.max_current[direction] = protections_.lasting_current(direction);
    node_.attention[direction] |= was_enabled[direction] && !status_.enabled(direction) &&
                                  !(ordered_open[direction] && orders_.open(direction));
  }
  status_.max_current.charge = path_.lasting_charge_current(status_, status_.max_current.charge);
}

void Firmware::arm_short_circuit() {
  hardware_.arm_short_circuit(parameters_.short_circuit_current,
                              std::chrono::microseconds{parameters_.short_circuit_delay_us});
}

}  // namespace cabinetd::firmware
