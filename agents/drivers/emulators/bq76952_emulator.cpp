#include "agents/drivers/emulators/bq76952_emulator.hpp"

#include <algorithm>

namespace cabinetd::firmware {
namespace {

enum DataMemory : std::uint16_t {
  current_gain = 0x91A8,
  power_config = 0x9234,
  enabled_a = 0x9261,
  enabled_b,
  enabled_c,
  opens_charge_a = 0x9265,
  opens_charge_c = 0x9267,
  opens_discharge_a = 0x9269,
  opens_discharge_c = 0x926B,
  default_alarms = 0x926D,
  over_voltage_level = 0x9278,
  over_voltage_delay,
  short_level = 0x9286,
  short_delay,
  short_recovery_s = 0x9294,
  watchdog_s = 0x92B2,
  pin_uses = 0x92FA,
  units = 0x9303,
  connected_cells,
  fet_options = 0x9308,
  balancing_lasts_s = 0x9339,
  manufacturing_status = 0x9343,
};

struct Kept {
  std::uint16_t address = 0;
  std::uint8_t bytes = 1;
  std::uint16_t at_reset = 0;  ///< 0 also where no source that we read gives it.
};

constexpr auto kept = std::to_array<Kept>({{current_gain, 4},
                                           {power_config, 2, 0x2982},
                                           {enabled_a, 3, 0x0088},
                                           {opens_charge_a, 3, 0x0098},
                                           {opens_discharge_a, 3, 0x00E4},
                                           {default_alarms, 2, 0xF800},
                                           {over_voltage_level, 3},
                                           {short_level, 2},
                                           {short_recovery_s},
                                           {watchdog_s, 2},
                                           {pin_uses, 9},
                                           {units, 3, 0x0005},
                                           {fet_options, 1, 0x0D},
                                           {balancing_lasts_s, 1, 20},
                                           {manufacturing_status, 2, 0x0040}});

/// Where the byte at `address` is kept: beyond the end if nowhere.
constexpr std::size_t place_of(unsigned address) {
  std::size_t place = 0;
  for (const Kept& run : kept) {
    if (address - run.address < run.bytes) {
      return place + address - run.address;
    }
    place += run.bytes;
  }
  return place;
}

constexpr unsigned short_circuit_bit = 1 << 7;
constexpr unsigned over_voltage_bit = 1 << 3;
constexpr unsigned watchdog_bit = 1 << 1;

}  // namespace

void Bq76952Emulator::reset() {
  static_assert(place_of(0) == memory_bytes);
  state_ = {};
  std::size_t place = 0;
  for (const Kept& run : kept) {
    unsigned value = run.at_reset;
    for (unsigned count = 0; count < run.bytes; ++count, value >>= 8) {
      memory_[place++] = static_cast<std::uint8_t>(value);
    }
  }
  start();
}

void Bq76952Emulator::start() {
  state_.configuring = false;
  state_.may_sleep = (word(power_config) & 1 << 8) != 0;
  state_.alarms_enabled = static_cast<std::uint16_t>(word(default_alarms));
  state_.forced_off = (byte(fet_options) & 1 << 5) != 0 ? 0b1111 : 0;
  state_.faults_a = 0;
  state_.alarms = 0;
  state_.since_scan_ms = 0;
}

void Bq76952Emulator::advance(std::uint32_t elapsed_ms) {
  if (shut_down_ || state_.configuring) {
    return;
  }
  state_.since_spoken_to_ms += elapsed_ms;
  state_.current = scaled_current();
  state_.since_scan_ms += elapsed_ms;
  if (state_.since_scan_ms >= (sleeping() ? 5000 : 3 * 63)) {
    state_.since_scan_ms = 0;
    scan();
  }
  state_.since_balancing_ms += elapsed_ms;
  if (state_.since_balancing_ms >= byte(balancing_lasts_s) * 1000) {
    state_.bleeding = 0;
  }
  protect(elapsed_ms);
  state_.since_decision_ms += elapsed_ms;
  switch_mosfets(state_.since_decision_ms >= 250);
  state_.since_decision_ms %= 250;
}

/// The gain is a float, 7.4768 for 1 mΩ, so that a microvolt is a milliampere.
std::int16_t Bq76952Emulator::scaled_current() const {
  const std::uint32_t bits = word(current_gain + 2) << 16 | word(current_gain);
  const std::int64_t gain = (bits & 0x7F'FFFF) | 0x80'0000;
  const unsigned exponent = std::clamp<unsigned>(bits >> 23, 120, 135);
  constexpr std::int32_t inverse_of_usual_gain = 8765;  // In 65536ths.
  auto tenths_ma = static_cast<std::int32_t>(
      gain * inverse_of_usual_gain * 10 *
          std::clamp<std::int32_t>(pins_.shunt_microvolts(), -300'000, 300'000) >>
      (16 + 150 - exponent));
  for (unsigned unit = byte(units) & 3; unit > 0; --unit) {
    tenths_ma = (tenths_ma + (tenths_ma < 0 ? -5 : 5)) / 10;
  }
  return saturate<std::int16_t>(tenths_ma);
}

void Bq76952Emulator::scan() {
  std::int32_t stack_mv = 0;
  for (std::size_t input = 0; input < 16; ++input) {
    state_.voltages[input] = saturate<std::int16_t>(pins_.input_mv(input));
    stack_mv += state_.voltages[input];
  }
  state_.voltages[16] = saturate<std::int16_t>((byte(units) & 4) != 0 ? stack_mv / 10 : stack_mv);
  constexpr std::array<std::uint8_t, probes_per_chip> wired_pins{0, 1, 2, 3, 5, 6};
  for (std::size_t place = 0; place < wired_pins.size(); ++place) {
    const unsigned use = byte(pin_uses + wired_pins[place]);
    const bool thermistor = (use & 0xF3) == 3 && (use & 0x0C) != 0;
    const Temperature sensed = pins_.probe(place).value_or(-50_degC);
    state_.temperatures[wired_pins[place]] =
        saturate<std::int16_t>(thermistor ? sensed / 0.1_degC + 2732 : 0);
  }
  if (!sleeping()) {
    state_.alarms |= state_.alarms_enabled & 0b1000'0010;  // FULLSCAN and ADSCAN
  }
}

void Bq76952Emulator::protect(std::uint32_t elapsed_ms) {
  unsigned faults = state_.faults_a;
  state_.since_short_ms += elapsed_ms;
  if (-pins_.shunt_microvolts() >= short_circuit_mv() * 1000) {
    faults |= short_circuit_bit;
    state_.since_short_ms = 0;
  } else if (state_.since_short_ms >= byte(short_recovery_s) * 1000) {
    faults &= ~short_circuit_bit;
  }

  std::int32_t highest_mv = 0;
  for (std::size_t input = 0; input < 16; ++input) {
    if (word(connected_cells) == 0 || (word(connected_cells) >> input & 1) != 0) {
      highest_mv = std::max<std::int32_t>(highest_mv, state_.voltages[input]);
    }
  }
  const auto level_mv = static_cast<std::int32_t>(byte(over_voltage_level) * 506 / 10);
  state_.over_voltage_ms = highest_mv > level_mv ? state_.over_voltage_ms + elapsed_ms : 0;
  if (state_.over_voltage_ms > word(over_voltage_delay) * 33 / 10) {
    faults |= over_voltage_bit;
  } else if (highest_mv < level_mv - 100) {
    faults &= ~over_voltage_bit;
  }
  state_.faults_a = static_cast<std::uint8_t>(faults & byte(enabled_a));
}

/// It opens a MOSFET at once, but decides to close one only every 250 ms.
void Bq76952Emulator::switch_mosfets(bool may_close) {
  const bool unattended = state_.since_spoken_to_ms >= word(watchdog_s) * 1000;
  const unsigned faults_c = unattended ? byte(enabled_c) & watchdog_bit : 0;
  const bool in_charge = !state_.configuring && (byte(manufacturing_status) & 1 << 4) != 0 &&
                         (byte(fet_options) & 1 << 3) != 0;
  const auto stays = [&](bool closed, unsigned forced, unsigned opens_a, unsigned opens_c) {
    return (closed || may_close) && in_charge && (state_.forced_off & forced) == 0 &&
           (state_.faults_a & byte(opens_a)) == 0 && (faults_c & byte(opens_c)) == 0;
  };
  state_.closed = {
      stays(state_.closed.charge, 0b100, opens_charge_a, opens_charge_c) && !sleeping(),
      stays(state_.closed.discharge, 0b001, opens_discharge_a, opens_discharge_c)};
}

std::uint8_t Bq76952Emulator::read_register(unsigned number) {
  state_.since_spoken_to_ms = 0;
  if (number - 0x3E < state_.command.size()) {
    return state_.command[number - 0x3E];
  }
  return static_cast<std::uint8_t>(direct_word(number & ~1U) >> (number % 2 * 8));
}

int Bq76952Emulator::direct_word(unsigned number) const {
  if (number >= 0x14 && number <= 0x34) {
    return state_.voltages[(number - 0x14) / 2];
  }
  if (number >= 0x6A && number <= 0x76) {
    return state_.temperatures[(number - 0x6A) / 2];
  }
  switch (number) {
    case 0x02:
      return state_.faults_a << 8;
    case 0x12:
      return (state_.configuring ? 1 : 0) | (state_.may_sleep ? 1 << 2 : 0) | 1 << 8 |
             (sleeping() ? 1 << 15 : 0);
    case 0x3A:
      return state_.current;
    case 0x62:
      return state_.alarms;
    case 0x66:
      return state_.alarms_enabled;
    case 0x7E:
      return (state_.closed.charge ? 1 << 8 : 0) | (state_.closed.discharge ? 1 << 10 : 0);
    default:
      return 0;
  }
}

void Bq76952Emulator::write_register(unsigned number, std::uint8_t value) {
  state_.since_spoken_to_ms = 0;
  const unsigned shift = number % 2 * 8;
  if (number - 0x3E < state_.command.size()) {
    state_.command[number - 0x3E] = value;
  }
  if (number == 0x3F) {
    begin_subcommand();
  } else if (number == 0x60) {
    state_.checksum = value;
  } else if (number == 0x61) {
    finish_subcommand(value);
  } else if (number == 0x62 || number == 0x63) {
    state_.alarms &= static_cast<std::uint16_t>(~(value << shift));
  } else if (number == 0x66 || number == 0x67) {
    state_.alarms_enabled =
        static_cast<std::uint16_t>((state_.alarms_enabled & 0xFF00 >> shift) | value << shift);
  }
}

void Bq76952Emulator::begin_subcommand() {
  const unsigned subcommand = little_endian_u16(state_.command, 0);
  if (subcommand == 0x0090) {
    state_.configuring = true;
    state_.bleeding = 0;
    switch_mosfets(false);
  } else if (subcommand == 0x0092) {
    start();
  } else if (subcommand == 0x0099 || subcommand == 0x009A) {
    state_.may_sleep = subcommand == 0x0099;
  }
  for (unsigned index = 2; index < state_.command.size(); ++index) {
    state_.command[index] = static_cast<std::uint8_t>(byte(subcommand + index - 2));
  }
}

/// The length counts the address, the data, the checksum and itself.
void Bq76952Emulator::finish_subcommand(unsigned length) {
  if (length < 5 || length - 2 > state_.command.size()) {
    return;
  }
  unsigned sum = state_.checksum;
  for (unsigned index = 0; index < length - 2; ++index) {
    sum += state_.command[index];
  }
  if (sum % 256 != 255) {
    return;
  }
  const unsigned subcommand = little_endian_u16(state_.command, 0);
  if (subcommand == 0x0083) {
    state_.bleeding = little_endian_u16(state_.command, 2);
    state_.since_balancing_ms = 0;
  } else if (subcommand == 0x0097 && (byte(fet_options) & 1 << 2) != 0) {
    state_.forced_off = state_.command[2];
    switch_mosfets(false);
  }
  for (unsigned index = 0; state_.configuring && index < length - 4; ++index) {
    if (const std::size_t place = place_of(subcommand + index); place < memory_.size()) {
      memory_[place] = state_.command[2 + index];
    }
  }
}

bool Bq76952Emulator::sleeping() const { return state_.may_sleep && pins_.shunt_microvolts() == 0; }

std::int32_t Bq76952Emulator::short_circuit_mv() const {
  const auto code = static_cast<std::int32_t>(byte(short_level) & 15);
  if (code <= 5) {
    return std::max<std::int32_t>(10, 20 * code);
  }
  return code <= 9 ? 25 * (code - 1) : 50 * (code - 5);
}

std::int32_t Bq76952Emulator::short_circuit_us() const {
  return (static_cast<std::int32_t>(byte(short_delay)) - 1) * 15;
}

unsigned Bq76952Emulator::byte(unsigned address) const {
  const std::size_t place = place_of(address);
  return place < memory_.size() ? memory_[place] : 0xFF;
}

unsigned Bq76952Emulator::word(unsigned address) const {
  return byte(address + 1) << 8 | byte(address);
}

}  // namespace cabinetd::firmware
