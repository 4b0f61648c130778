#include "agents/drivers/emulators/bq769x0_emulator.hpp"

#include <algorithm>

namespace cabinetd::firmware {
namespace {

/// The data sheet's register map, in its order.
enum Bq769x0Register : std::uint8_t {
  system_status,
  cell_balance_1,
  cell_balance_2,
  cell_balance_3,
  system_control_1,
  system_control_2,
  protect_1,
  protect_2,
  protect_3,
  over_voltage_trip,
  under_voltage_trip,
  counter_configuration,
  cell_1_high,
  battery_high = cell_1_high + 2 * 15,
  thermistor_1_high = battery_high + 2,
  counter_high = thermistor_1_high + 2 * 3,
};

/// The converter's reading of 10 kΩ × exp(3435 K × (1/T - 1/298.15 K)) under 10 kΩ from 3.3 V.
std::int32_t thermistor_counts(Temperature temperature) {
  const std::int32_t tenths_kelvin = std::clamp(temperature, -55_degC, 200_degC) / 0.1_degC + 2732;
  // exp(x) as (1 + x/1024)^1024, with 24 bits of fraction.
  const std::int32_t root = (1 << 24) + 188'761 * (2982 - tenths_kelvin) / tenths_kelvin;
  std::int64_t ratio = root;
  for (int squarings = 0; squarings < 10; ++squarings) {
    ratio = ratio * ratio >> 24;
  }
  const auto coarse = static_cast<std::uint32_t>(ratio >> 12);
  return static_cast<std::int32_t>(3'300'000 / 382 * coarse / (coarse + 4096));
}

}  // namespace

void Bq769x0Emulator::reset() {
  registers_ = {};
  registers_[over_voltage_trip] = 0xAC;
  registers_[under_voltage_trip] = 0x97;
  in_period_ms_ = over_current_ms_ = periods_ = periods_over_ = periods_under_ = 0;
}

void Bq769x0Emulator::fail_inside() {
  trip(0b0010'0000, 0b11);
  registers_[cell_balance_1] = registers_[cell_balance_2] = registers_[cell_balance_3] = 0;
}

void Bq769x0Emulator::advance(std::uint32_t elapsed_ms) {
  static constexpr std::array<std::uint8_t, 16> upper_range_mv{17, 22, 28, 33, 39, 44, 50, 56,
                                                               61, 67, 72, 78, 83, 89, 94, 100};
  if (shut_down_) {
    return;
  }
  const std::int32_t discharge_mv = -pins_.shunt_microvolts() / 1000;
  if (discharge_mv >= short_circuit_mv()) {
    trip(0b10, 0b10);
  }
  const bool upper_range = registers_[protect_1] >= 0x80;
  const bool over =
      discharge_mv >= upper_range_mv[registers_[protect_2] & 15] / (upper_range ? 1 : 2);
  const unsigned delay = registers_[protect_2] >> 4 & 7;
  over_current_ms_ = over ? over_current_ms_ + elapsed_ms : 0;
  if (over_current_ms_ >= (delay == 0 ? 8 : 10U << delay)) {
    trip(0b01, 0b10);
  }
  for (in_period_ms_ += elapsed_ms; in_period_ms_ >= 250; in_period_ms_ -= 250) {
    convert();
  }
}

void Bq769x0Emulator::convert() {
  if ((registers_[system_control_2] & 0b0100'0000) != 0) {
    put(counter_high, std::clamp<std::int32_t>(pins_.shunt_microvolts() * 25 / 211, -32000, 32000));
    trip(0b1000'0000, 0);
  }
  if ((registers_[system_control_1] & 0b1'0000) == 0) {
    return;
  }
  convert_cells();
  if (++periods_ % 8 == 0) {
    constexpr std::int32_t die_at_25_degrees = 1'200'000 / 382;
    const bool external = (registers_[system_control_1] & 0b1000) != 0;
    for (unsigned pin = 0; pin < 3; ++pin) {
      put(thermistor_1_high + 2 * pin,
          external ? thermistor_counts(pins_.probe(pin).value_or(25_degC)) : die_at_25_degrees);
    }
  }
}

void Bq769x0Emulator::convert_cells() {
  constexpr std::int32_t shorted_below = 0x0518;
  std::int32_t sum = 0;
  bool over = false;
  bool under = false;
  for (unsigned input = 0; input < 15; ++input) {
    const std::int32_t counts =
        std::clamp<std::int32_t>(((pins_.input_mv(input) - 30) * 1000 + 190) / 380, 0, 0x3FFF);
    put(cell_1_high + 2 * input, counts);
    sum += counts;
    over |= counts > (0x2008 | registers_[over_voltage_trip] << 4);
    under |= counts >= shorted_below && counts < (0x1000 | registers_[under_voltage_trip] << 4);
  }
  put(battery_high, sum / 4);
  periods_over_ = over ? periods_over_ + 1 : 0;
  periods_under_ = under ? periods_under_ + 1 : 0;
  const unsigned under_delay = registers_[protect_3] >> 6;
  if (periods_over_ >= 4U << (registers_[protect_3] >> 4 & 3)) {
    trip(0b0100, 0b01);
  }
  if (periods_under_ >= (under_delay == 0 ? 4 : 8U << under_delay)) {
    trip(0b1000, 0b10);
  }
}

std::uint8_t Bq769x0Emulator::read_register(unsigned number) {
  switch (number) {
    case 0x50:  // The gain's code is 01111. Reserved bits hold anything.
      return 0b1111'0111;
    case 0x51:
      return 30;
    case 0x59:
      return 0b1111'0101;
    default:
      return number < registers_.size() ? registers_[number] : 0;
  }
}

void Bq769x0Emulator::write_register(unsigned number, std::uint8_t value) {
  if (number == system_status) {
    registers_[system_status] &= static_cast<std::uint8_t>(~value);
  } else if (number <= counter_configuration) {
    registers_[number] = value;
  }
}

void Bq769x0Emulator::put(unsigned number, std::int32_t word) {
  registers_[number] = static_cast<std::uint8_t>(word >> 8);
  registers_[number + 1] = static_cast<std::uint8_t>(word);
}

void Bq769x0Emulator::trip(unsigned flag, unsigned mosfets) {
  registers_[system_status] |= static_cast<std::uint8_t>(flag);
  registers_[system_control_2] &= static_cast<std::uint8_t>(~mosfets);
}

PerDirection<bool> Bq769x0Emulator::mosfet_closed() const {
  return {(registers_[system_control_2] & 0b01) != 0, (registers_[system_control_2] & 0b10) != 0};
}

std::uint32_t Bq769x0Emulator::bleeding_inputs() const {
  return (registers_[cell_balance_1] & 31U) | (registers_[cell_balance_2] & 31U) << 5 |
         (registers_[cell_balance_3] & 31U) << 10;
}

std::int32_t Bq769x0Emulator::short_circuit_mv() const {
  static constexpr std::array<std::uint8_t, 8> lower{22, 33, 44, 56, 67, 78, 89, 100};
  static constexpr std::array<std::uint8_t, 8> upper{44, 67, 89, 111, 133, 155, 178, 200};
  return (registers_[protect_1] >= 0x80 ? upper : lower)[registers_[protect_1] & 7];
}

std::int32_t Bq769x0Emulator::short_circuit_us() const {
  const int code = registers_[protect_1] >> 3 & 3;
  return code == 0 ? 70 : 50 << code;
}

}  // namespace cabinetd::firmware
