#include "agents/drivers/bq769x0.hpp"

#include <utility>

#include "agents/drivers/thermistor.hpp"

namespace cabinetd::firmware {
namespace {
namespace x0 {

constexpr std::uint8_t sys_stat = 0x00;
constexpr std::uint8_t cellbal1 = 0x01;
constexpr std::uint8_t sys_ctrl1 = 0x04;
constexpr std::uint8_t sys_ctrl2 = 0x05;
constexpr std::uint8_t protect1 = 0x06;
constexpr std::uint8_t vc1 = 0x0C;
constexpr std::uint8_t bat = 0x2A;
constexpr std::uint8_t ts1 = 0x2C;
constexpr std::uint8_t cc = 0x32;
constexpr std::uint8_t adcgain1 = 0x50;  // ADCOFFSET follows it.
constexpr std::uint8_t adcgain2 = 0x59;

// SYS_STAT
constexpr std::uint8_t cc_ready = 0x80;
constexpr std::uint8_t device_xready = 0x20;
constexpr std::uint8_t ovrd_alert = 0x10;
constexpr std::uint8_t uv = 0x08;
constexpr std::uint8_t ov = 0x04;
constexpr std::uint8_t scd = 0x02;
constexpr std::uint8_t ocd = 0x01;
// SYS_CTRL1
constexpr std::uint8_t adc_en_temp_sel = 0x18;
// SYS_CTRL2
constexpr std::uint8_t cc_en = 0x40;
constexpr std::uint8_t dsg_on = 0x02;
constexpr std::uint8_t chg_on = 0x01;
// PROTECT1
constexpr std::uint8_t rsns = 0x80;

// Over-current and under-voltage cannot be switched off, so they are put out of the core's way.
constexpr std::uint8_t highest_ocd_after_1280_ms = 0x7F;
constexpr std::uint8_t uv_after_4_s_ov_after_2_s = 0x50;
constexpr std::uint8_t lowest_uv_trip = 0x00;
constexpr std::uint8_t required_cc_cfg = 0x19;
constexpr std::int32_t uv_release_mv = 1800;
constexpr std::int32_t ov_release_below_trip_mv = 100;

/// The first eight are the codes of the lower range. The rest are codes 3 to 7 of the upper.
constexpr std::array<std::uint16_t, 13> scd_mv{22,  33,  44,  56,  67,  78, 89,
                                               100, 111, 133, 155, 178, 200};
constexpr std::array<std::uint16_t, 4> scd_us{70, 100, 200, 400};

constexpr unsigned inputs = 15;
constexpr unsigned inputs_per_group = 5;
constexpr unsigned groups = 3;
/// Until its next turn, 2 s away at most by a clock that may be slow, TSx holds the die's reading.
constexpr std::uint32_t thermistors_settle_ms = 2200;

constexpr std::int32_t adc_counts(ByteView word) { return big_endian_u16(word, 0) & 0x3FFF; }

}  // namespace x0
}  // namespace

FrontEnd::Step Bq769x0::configure(unsigned step) {
  constexpr unsigned first_setting = 3;
  if (step < first_setting) {
    return read_trims(step);
  }
  step -= first_setting;
  if (step < settings_.size()) {
    return next_if(write(x0::sys_ctrl1 + step, settings_[step]));
  }
  step -= static_cast<unsigned>(settings_.size());
  if (step < x0::groups) {
    return next_if(write(x0::cellbal1 + step, 0));
  }
  thermistors_settling_ &= now_ms_ - thermistors_chosen_ms_ < x0::thermistors_settle_ms;
  if (thermistors_settling_) {
    return Step::stay;
  }
  flags_to_clear_ = 0;
  current_is_due_ = false;
  constexpr std::uint8_t all_flags = 0xBF;
  return write(x0::sys_stat, all_flags) ? Step::last : Step::failed;
}

FrontEnd::Step Bq769x0::read_trims(unsigned step) {
  static constexpr std::array sources{x0::adcgain1, x0::adcgain2, x0::sys_ctrl1};
  std::array<std::uint8_t, 2> bytes{};
  if (!read(sources[step], {bytes.data(), step == 0 ? 2U : 1U})) {
    return Step::failed;
  }
  if (step == 0) {
    gain_microvolts_ = 365 + ((bytes[0] & 0x0C) << 1);
    offset_mv_ = static_cast<std::int8_t>(bytes[1]);  // NOLINT(bugprone-signed-char-misuse)
  } else if (step == 1) {
    gain_microvolts_ += bytes[0] >> 5;
  } else {
    if ((bytes[0] & x0::adc_en_temp_sel) != x0::adc_en_temp_sel) {
      thermistors_settling_ = true;
      thermistors_chosen_ms_ = now_ms_;
    }
    const std::int32_t ov_counts = (design_.over_voltage_mv - offset_mv_) * 1000 / gain_microvolts_;
    settings_ = {x0::adc_en_temp_sel,
                 wanted_control(),
                 wanted_short_circuit(),
                 x0::highest_ocd_after_1280_ms,
                 x0::uv_after_4_s_ov_after_2_s,
                 static_cast<std::uint8_t>(ov_counts >> 4),
                 x0::lowest_uv_trip,
                 x0::required_cc_cfg};
  }
  return Step::next;
}

/// At 100 kHz a slice holds one word, so the status and all else take turns.
FrontEnd::Step Bq769x0::attend() {
  const std::uint8_t control = wanted_control();
  if ((setting(x0::sys_ctrl2) & ~control) != 0) {
    // From what the chip holds, lest this close what it has opened since we last looked.
    std::uint8_t held = 0;
    return stay_if(read(x0::sys_ctrl2, {&held, 1}) && set(x0::sys_ctrl2, held & control));
  }
  // Nothing closes but straight after a look at the settings and at the status.
  if (std::exchange(ready_to_switch_, false)) {
    const Step status = read_status();
    return status == Step::stay ? stay_if(set(x0::sys_ctrl2, wanted_control())) : status;
  }
  if (control != setting(x0::sys_ctrl2)) {
    const Step checked = check_settings(x0::sys_ctrl1);
    ready_to_switch_ = checked == Step::next;
    return ready_to_switch_ ? Step::stay : checked;
  }
  if (std::exchange(status_is_due_, true)) {
    return read_status();
  }
  if (flags_to_clear_ != 0) {
    return stay_if(write(x0::sys_stat, std::exchange(flags_to_clear_, 0)));
  }
  if (current_is_due_) {
    std::array<std::uint8_t, 2> word{};
    if (!read(x0::cc, word)) {
      return Step::failed;
    }
    take_current(static_cast<std::int16_t>(big_endian_u16(word, 0)) * 844 / 100);
    current_is_due_ = false;
    converted_ = 1;
    return Step::stay;
  }
  if (asleep_) {
    take_current(0);  // The counter is off, and so is every path.
  }
  if (const std::uint8_t wanted = wanted_short_circuit(); wanted != setting(x0::protect1)) {
    return stay_if(set(x0::protect1, wanted));
  }
  return Step::next;
}

FrontEnd::Step Bq769x0::read_status() {
  std::uint8_t flags = 0;
  if (!read(x0::sys_stat, {&flags, 1})) {
    return Step::failed;
  }
  measured_.short_circuit |= (flags & (x0::scd | x0::ocd)) != 0;
  if ((flags & (x0::device_xready | x0::ovrd_alert)) != 0) {
    return Step::lost;
  }
  chip_blocks_ = {(flags & x0::ov) != 0, (flags & (x0::uv | x0::scd | x0::ocd)) != 0};
  current_is_due_ |= (flags & x0::cc_ready) != 0;
  const bool high = highest_cell_mv_ > design_.over_voltage_mv - x0::ov_release_below_trip_mv;
  const bool low = lowest_cell_mv_ < x0::uv_release_mv;
  flags_to_clear_ = static_cast<std::uint8_t>(
      flags & (x0::cc_ready | x0::scd | x0::ocd | (high ? 0 : x0::ov) | (low ? 0 : x0::uv)));
  status_is_due_ = false;
  return Step::stay;
}

FrontEnd::Step Bq769x0::sweep(unsigned step) {
  if (step < x0::inputs) {
    return read_input(step);
  }
  step -= x0::inputs;
  if (step < x0::groups) {
    return read_probe(step);
  }
  step -= x0::groups;
  if (step < x0::groups) {
    const unsigned lowest = step * x0::inputs_per_group;
    return design_.cell_inputs >> lowest == 0
               ? Step::skipped
               : next_if(write(x0::cellbal1 + step, bleeding_inputs() >> lowest & 0x1F));
  }
  step -= x0::groups;
  if (step == 0) {
    std::array<std::uint8_t, 2> word{};
    const bool good = read(x0::bat, word);
    stack_mv_ = 4 * gain_microvolts_ * big_endian_u16(word, 0) / 1000;
    for (std::uint32_t left = design_.cell_inputs; left != 0; left &= left - 1) {
      stack_mv_ += offset_mv_;
    }
    return next_if(good);
  }
  const Step checked = check_settings(static_cast<std::uint8_t>(x0::sys_ctrl1 + 2 * (step - 1)));
  return checked == Step::next && step == settings_.size() / 2 ? Step::last : checked;
}

FrontEnd::Step Bq769x0::read_input(unsigned input) {
  if ((design_.cell_inputs >> input & 1) == 0) {
    return Step::skipped;
  }
  std::array<std::uint8_t, 2> word{};
  const bool good = read(x0::vc1 + 2 * input, word);
  inputs_mv_[input] = static_cast<std::int16_t>(
      (x0::adc_counts(word) * gain_microvolts_ + 500) / 1000 + offset_mv_);
  return next_if(good);
}

FrontEnd::Step Bq769x0::read_probe(unsigned pin) {
  if (design_.probes[0][pin] == Probe::none) {
    return Step::skipped;
  }
  std::array<std::uint8_t, 2> word{};
  const bool good = read(x0::ts1 + 2 * pin, word);
  // Steps of 382 µV, as 4096ths of 3.3 V.
  const std::int32_t share = x0::adc_counts(word) * (382 * 4096 / 100) / (3'300'000 / 100);
  probe_tenths_[0][pin] = static_cast<std::int16_t>(thermistor_temperature(share) / 0.1_degC);
  return next_if(good);
}

FrontEnd::Step Bq769x0::check_settings(std::uint8_t first) {
  std::array<std::uint8_t, 2> held{};
  if (!read(first, held)) {
    return Step::failed;
  }
  if (first == x0::sys_ctrl1) {
    held[0] &= x0::adc_en_temp_sel;
    // The chip may have opened a MOSFET by itself, and then its status says why.
    constexpr std::uint8_t both_on = x0::chg_on | x0::dsg_on;
    held[1] = static_cast<std::uint8_t>(held[1] | (setting(x0::sys_ctrl2) & both_on));
  }
  return held[0] == setting(first) && held[1] == setting(first + 1) ? Step::next : Step::lost;
}

std::uint8_t Bq769x0::wanted_control() const {
  const PerDirection<bool> closed = mosfets();
  return static_cast<std::uint8_t>((asleep_ ? 0 : x0::cc_en) | (closed.charge ? x0::chg_on : 0) |
                                   (closed.discharge ? x0::dsg_on : 0));
}

std::uint8_t Bq769x0::wanted_short_circuit() const {
  const unsigned level = at_most(x0::scd_mv, short_circuit_mv_);
  return static_cast<std::uint8_t>(at_most(x0::scd_us, short_circuit_us_) << 3 |
                                   (level < 8 ? level : x0::rsns | (level - 5)));
}

std::uint8_t& Bq769x0::setting(std::uint8_t number) {
  return settings_[static_cast<unsigned>(number - x0::sys_ctrl1)];
}

bool Bq769x0::set(std::uint8_t number, std::uint8_t value) {
  const bool good = write(number, value);
  if (good) {
    setting(number) = value;
  }
  return good;
}

bool Bq769x0::read(unsigned first, std::span<std::uint8_t> bytes) {
  constexpr std::uint8_t crc = crc8(front_end_address << 1 | 1);
  return read_registers(bus_, static_cast<std::uint8_t>(first), crc, bytes);
}

bool Bq769x0::write(unsigned number, std::uint32_t value) {
  const auto byte = static_cast<std::uint8_t>(value);
  return write_registers(bus_, static_cast<std::uint8_t>(number), {&byte, 1});
}

}  // namespace cabinetd::firmware
