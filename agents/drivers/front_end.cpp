#include "agents/drivers/front_end.hpp"

#include <algorithm>
#include <utility>

namespace cabinetd::firmware {
namespace {

/// A failed slice adds 3 and a good one takes 1 off, so failing every other time is too much also.
constexpr int trouble_of_a_failure = 3;
constexpr int most_trouble = 3 * trouble_of_a_failure;
/// Longer than the core takes to trip on a silent front end.
constexpr std::uint32_t pause_ms = 2500;
/// A port may poll twice in a step, and the chip needs time to act on each setting.
constexpr std::uint32_t between_settings_ms = 3;
constexpr std::uint32_t stale_after_ms = 1000;
constexpr std::uint32_t first_reading_within_ms = 3000;
constexpr std::uint32_t stale_asleep_after_ms = 15'000;
constexpr std::uint32_t balancing_turn_ms = 4096;
constexpr Current diode_spared_above = 2_A;
constexpr Current diode_spared_down_to = 1_A;
/// Enough to smooth an inverter's ripple.
constexpr int polls_in_the_mean = 8;
constexpr std::int32_t no_cell_below_mv = 300;
/// As an open probe reads, so that the core takes it for unknown.
constexpr std::int16_t unknown_tenths = -1000;

}  // namespace

FrontEnd::FrontEnd(const Design& design, Measurements& measured)
    : design_{design}, measured_{measured} {
  fall_silent();
}

void FrontEnd::drive(const Outputs& outputs) {
  wanted_ = outputs.mosfet_closed;
  bleeding_cells_ = outputs.balancing;
  const bool asleep = outputs.power == PowerMode::asleep;
  if (std::exchange(asleep_, asleep) && !asleep && stage_ == Stage::running) {
    fall_silent();  // What was read asleep is too old to close a MOSFET on.
    just_woken_ = true;
  }
}

void FrontEnd::arm_short_circuit(Current level, std::chrono::microseconds delay) {
  short_circuit_mv_ = level / 1_A * design_.shunt_micro_ohms / 1000;
  short_circuit_us_ = static_cast<std::int32_t>(delay.count());
  measured_.short_circuit = false;
}

void FrontEnd::poll(std::uint32_t tick_ms) {
  if (stage_ == Stage::configuring && tick_ms - now_ms_ < between_settings_ms) {
    return;
  }
  now_ms_ = tick_ms;
  waking_chip_ = false;
  if (stage_ == Stage::pausing) {
    if (now_ms_ - since_ms_ < pause_ms) {
      return;
    }
    stage_ = Stage::configuring;
  }

  mean_current_ += (measured_.current - mean_current_) / polls_in_the_mean;
  spares_diode_.charge &= mean_current_ < -diode_spared_down_to;
  spares_diode_.discharge &= mean_current_ > diode_spared_down_to;

  const Step step = work();
  trouble_ = step == Step::failed ? trouble_ + trouble_of_a_failure : std::max(trouble_ - 1, 0);
  waking_chip_ = trouble_ >= most_trouble;
  const std::uint32_t awake_ms =
      measured_.front_end_silent ? first_reading_within_ms : stale_after_ms;
  const bool stale = stage_ == Stage::running &&
                     now_ms_ - since_ms_ > (asleep_ ? stale_asleep_after_ms : awake_ms);
  if (waking_chip_ || stale || step == Step::lost) {
    start_over(has_run_);
  }
}

FrontEnd::Step FrontEnd::work() {
  const bool running = stage_ == Stage::running;
  Step step = running ? attend() : Step::next;
  if (step != Step::next) {
    return step;
  }
  while ((step = running ? sweep(step_) : configure(step_)) == Step::skipped) {
    ++step_;
  }
  if (step == Step::next) {
    ++step_;
  } else if (step == Step::last) {
    step_ = 0;
    if (running) {
      end_sweep();
    } else {
      stage_ = Stage::running;
      since_ms_ = now_ms_;
    }
  }
  return step;
}

void FrontEnd::start_over(bool reported) {
  fall_silent();
  stage_ = reported ? Stage::pausing : Stage::configuring;
  trouble_ = 0;
  chip_blocks_ = {};
}

void FrontEnd::fall_silent() {
  measured_.front_end_silent = true;
  measured_.current = mean_current_ = {};
  for (auto& chip : probe_tenths_) {
    chip.fill(unknown_tenths);
  }
  publish_probes();
  step_ = 0;
  converted_ = 0;
  since_ms_ = now_ms_;
}

void FrontEnd::end_sweep() {
  // The first sweep after sleep only clears the chips' old news. Asleep, they give none.
  if (std::exchange(just_woken_, false)) {
    converted_ = 0;
  } else if (asleep_ || converted_ == (1U << design_.chips()) - 1) {
    publish_cells();
    publish_probes();
    measured_.stack = Voltage::from_steps(stack_mv_);
    measured_.front_end_silent = false;
    // Only once a sweep, so that switching can never take all of the slices.
    spares_diode_.charge |= mean_current_ < -diode_spared_above;
    spares_diode_.discharge |= mean_current_ > diode_spared_above;
    has_run_ = true;
    converted_ = 0;
    since_ms_ = now_ms_;
  }
}

void FrontEnd::publish_cells() {
  measured_.cells = {};
  measured_.sense_wire_open = false;
  inputs_with_cells_ = 0;
  lowest_cell_mv_ = highest_cell_mv_ = inputs_mv_[0];
  std::size_t cell = 0;
  std::uint32_t input = 1;
  for (const std::int32_t millivolts : inputs_mv_) {
    const bool empty = millivolts < no_cell_below_mv;
    if ((design_.cell_inputs & ~(empty ? design_.optional_inputs : 0) & input) != 0) {
      measured_.cells[cell++] = Voltage::from_steps(millivolts);
      measured_.sense_wire_open |= empty;
      inputs_with_cells_ |= input;
      lowest_cell_mv_ = std::min(lowest_cell_mv_, millivolts);
      highest_cell_mv_ = std::max(highest_cell_mv_, millivolts);
    }
    input <<= 1;
  }
}

void FrontEnd::publish_probes() {
  for (std::size_t chip = 0; chip < probe_tenths_.size(); ++chip) {
    for (std::size_t pin = 0; pin < probes_per_chip; ++pin) {
      if (const Probe probe = design_.probes[chip][pin]; probe != Probe::none) {
        temperature_at(measured_, probe) = Temperature::from_steps(probe_tenths_[chip][pin]);
      }
    }
  }
}

void FrontEnd::take_current(std::int32_t shunt_microvolts) {
  measured_.current = Current::from_steps(shunt_microvolts * 1000 / design_.shunt_micro_ohms);
}

PerDirection<bool> FrontEnd::mosfets() const {
  const bool sound = !measured_.front_end_silent;
  const bool charge = wanted_.charge || (wanted_.discharge && spares_diode_.charge);
  const bool discharge = wanted_.discharge || (wanted_.charge && spares_diode_.discharge);
  return {sound && charge && !chip_blocks_.charge,
          sound && discharge && !chip_blocks_.discharge && !measured_.short_circuit};
}

std::uint32_t FrontEnd::bleeding_inputs() const {
  const std::uint32_t wanted = measured_.front_end_silent ? 0 : bleeding_cells_;
  const std::uint32_t in_turn = wanted & (0x5555'5555U << (now_ms_ / balancing_turn_ms % 2));
  std::uint32_t cells = wanted & ~(in_turn << 1 | in_turn >> 1);
  std::uint32_t inputs = 0;
  for (std::uint32_t input = 1; input != 0; input <<= 1) {
    if ((inputs_with_cells_ & input) != 0) {
      inputs |= (cells & 1) != 0 ? input : 0;
      cells >>= 1;
    }
  }
  return inputs;
}

unsigned FrontEnd::at_most(std::span<const std::uint16_t> levels, std::int32_t wanted) {
  unsigned place = 0;
  while (place + 1 < levels.size() && levels[place + 1] <= wanted) {
    ++place;
  }
  return place;
}

}  // namespace cabinetd::firmware
