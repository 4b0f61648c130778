#include "agents/core/firmware.hpp"

#include <utility>

namespace cabinetd::firmware {

Firmware::Firmware(Hardware& hardware, const Profile& profile, const Parameters& parameters)
    : hardware_{hardware},
      profile_{profile},
      parameters_{parameters},
      last_tick_ms_{hardware.tick_ms()} {
  arm_short_circuit();
  step();
}

void Firmware::step() {
  const std::uint32_t tick_ms = hardware_.tick_ms();
  const Millis elapsed{tick_ms - std::exchange(last_tick_ms_, tick_ms)};
  if (since_addressed_.held(true, elapsed, native::hold_lapses_after)) {
    orders_.hold = {};
  }

  status_.measured = hardware_.measure();
  status_.readings.update(status_.measured, profile_, parameters_);
  if (std::exchange(orders_.mark_full, false)) {
    gauge_.mark_full();
  }
  status_.gauge = gauge_.update(status_.readings, elapsed);
  protect(elapsed);
  switch_paths();
  hardware_.drive(status_.outputs);
  node_.follow_chain();
}

ByteView Firmware::answer(ByteView frame) {
  if (frame.size() > modbus::longest_frame_bytes || !modbus::ends_in_good_crc(frame)) {
    return {};
  }
  const Orders before = orders_;
  const ModbusSlave::Outcome outcome = slave_.answer(frame);
  if (outcome.addressed) {
    since_addressed_.reset();
  }
  if (orders_ != before) {
    step();
  }
  return outcome.reply;
}

void Firmware::protect(Millis elapsed) {
  const bool was_shorted = status_.verdict.protections.has(Condition::short_circuit);
  status_.verdict =
      protections_.update(status_, gauge_.store_failed() || node_.store_failed(), elapsed);
  if (was_shorted && !status_.verdict.protections.has(Condition::short_circuit)) {
    arm_short_circuit();
  }
}

void Firmware::switch_paths() {
  for (const Direction direction : both_directions) {
    const bool was_enabled = status_.enabled(direction);
    status_.outputs.mosfet_closed[direction] =
        !status_.verdict.blocked[direction] && !orders_.hold[direction];
    status_.max_current[direction] = protections_.lasting_current(direction);
    node_.attention[direction] |=
        was_enabled && !status_.enabled(direction) && !orders_.hold[direction];
  }
}

void Firmware::arm_short_circuit() {
  hardware_.arm_short_circuit(parameters_.short_circuit_current,
                              std::chrono::microseconds{parameters_.short_circuit_delay_us});
}

}  // namespace cabinetd::firmware
