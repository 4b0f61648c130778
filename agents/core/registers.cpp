#include "agents/core/registers.hpp"

#include <algorithm>

namespace cabinetd::firmware {
namespace {

using namespace native;

// Both stop one short of the value that means unknown.
std::uint16_t as_unsigned(std::int32_t value) {
  return static_cast<std::uint16_t>(std::clamp<std::int32_t>(value, 0, unknown_unsigned - 1));
}
std::uint16_t as_signed(std::int32_t value) {
  return static_cast<std::uint16_t>(std::clamp<std::int32_t>(value, -0x7FFF, 0x7FFF));
}

std::uint16_t if_known(bool known, std::int32_t value) {
  return known ? as_unsigned(value) : unknown_unsigned;
}

std::uint16_t encode(const std::optional<Temperature>& temperature) {
  return temperature ? as_signed(*temperature / temperature_unit) : unknown_signed;
}

std::uint32_t bits_of(ConditionSet conditions) {
  return static_cast<std::uint32_t>(conditions.bits());
}

std::uint16_t bit_if(bool condition, std::uint16_t bit) { return condition ? bit : 0; }

}  // namespace

std::optional<std::uint16_t> Registers::read(std::uint16_t number) const {
  const Readings& readings = status_.readings;
  const bool stale = status_.measured.front_end_silent;
  switch (number) {
    case reg::layout:
      return join_bytes(static_cast<std::uint8_t>(profile_.chemistry), parameters_.cells);
    case reg::flags:
    case reg::identity_flags:
      return flags();
    case reg::warnings:
      return high_word(bits_of(status_.verdict.warnings));
    case reg::warnings + 1:
      return low_word(bits_of(status_.verdict.warnings));
    case reg::protections:
      return high_word(bits_of(status_.verdict.protections));
    case reg::protections + 1:
      return low_word(bits_of(status_.verdict.protections));
    case reg::voltage:
      return if_known(!stale, readings.pack.nearest(pack_voltage_unit));
    case reg::current:
      return stale || status_.measured.current_sensor_failed
                 ? unknown_signed
                 : as_signed(readings.current.nearest(current_unit));
    case reg::soc:
    case reg::set_soc:
      return if_known(status_.gauge.known, status_.gauge.soc / ratio_unit);
    case reg::soh:
      return if_known(status_.gauge.known, status_.gauge.soh / ratio_unit);
    case reg::remaining_capacity:
      return if_known(status_.gauge.known, status_.gauge.remaining.nearest(capacity_unit));
    case reg::full_capacity:
      return if_known(status_.gauge.known, status_.gauge.full.nearest(capacity_unit));
    case reg::cycles:
    case reg::set_cycles:
      return as_unsigned(status_.gauge.cycles);
    case reg::max_charge_current:
      return as_unsigned(status_.max_current.charge / current_limit_unit);
    case reg::max_discharge_current:
      return as_unsigned(status_.max_current.discharge / current_limit_unit);
    case reg::mosfet_temperature:
      return encode(readings.mosfet);
    case reg::ambient_temperature:
      return encode(readings.ambient);
    case reg::firmware_version:
      return firmware_version_;
    case reg::image_checksum:
      return high_word(image_checksum_);
    case reg::image_checksum + 1:
      return low_word(image_checksum_);
    case reg::hold:
      return bit_if(orders_.hold.charge, hold::charge) |
             bit_if(orders_.hold.discharge, hold::discharge);
    case reg::command:
      return 0;
    case reg::force_on:
      return orders_.forcing.on;
    case reg::force_off:
      return orders_.forcing.off;
    case reg::force_seconds:
      return static_cast<std::uint16_t>((orders_.forcing.left.count() + 999) / 1000);
    default:
      return read_array(number);
  }
}

std::optional<std::uint16_t> Registers::read_array(std::uint16_t number) const {
  // A number before `first` wraps to a huge index.
  const auto index_from = [number](std::uint16_t first) { return std::size_t{number} - first; };

  if (const auto slot = index_from(reg::cell_temperatures); slot < cell_temperature_slots) {
    return encode(cell_temperature(slot));
  }
  if (const auto cell = index_from(reg::cell_voltages); cell < native::most_cells) {
    return cell < parameters_.cells && !status_.measured.front_end_silent
               ? as_unsigned(status_.readings.cells[cell] / cell_voltage_unit)
               : unknown_unsigned;
  }
  const std::optional<std::uint16_t> identity = node_.read_identity(number, profile_.name);
  return identity ? identity : upkeep_.read(number);
}

std::optional<Temperature> Registers::cell_temperature(std::size_t slot) const {
  const Readings& readings = status_.readings;
  if (profile_.cell_probes <= cell_temperature_slots || slot < 2) {
    return readings.cell_temperatures[slot];
  }
  // More probes than slots: the master must still see the extremes.
  return slot == 2 ? readings.coldest_cell : readings.hottest_cell;
}

std::uint16_t Registers::flags() const {
  const Outputs& outputs = status_.outputs;
  return node_.flags() | bit_if(status_.enabled(Direction::charge), flag::charge_enabled) |
         bit_if(status_.enabled(Direction::discharge), flag::discharge_enabled) |
         bit_if(outputs.limiter, flag::limiter_on) |
         bit_if(outputs.balancing != 0, flag::balancing) | bit_if(outputs.heater, flag::heating) |
         bit_if(status_.joining, flag::joining) | bit_if(orders_.hold.charge, flag::charge_held) |
         bit_if(orders_.hold.discharge, flag::discharge_held) |
         bit_if(orders_.switched_off, flag::switched_off) |
         bit_if(orders_.forcing.any(), flag::forced);
}

HistoryRecord Registers::snapshot() const {
  HistoryRecord values{};
  values[record::flags] = low_byte(flags());
  values[record::voltage] = *read(reg::voltage);
  values[record::current] = *read(reg::current);
  values[record::soc] = *read(reg::soc);
  values[record::remaining_capacity] = *read(reg::remaining_capacity);
  values[record::coldest_cell] = encode(status_.readings.coldest_cell);
  values[record::hottest_cell] = encode(status_.readings.hottest_cell);
  values[record::mosfet_temperature] = encode(status_.readings.mosfet);
  values[record::ambient_temperature] = encode(status_.readings.ambient);
  for (std::size_t cell = 0; cell < record::cells; ++cell) {
    values[record::cell_voltages + cell] =
        *read(static_cast<std::uint16_t>(reg::cell_voltages + cell));
  }
  return values;
}

std::optional<modbus::Exception> Registers::refusal(const Written& written) const {
  if (UpkeepRegisters::takes(written.first)) {
    return upkeep_.refusal(written);
  }
  if (written.first == reg::force_on) {
    return can_force(written) ? std::nullopt : std::optional{modbus::Exception::illegal_value};
  }
  for (std::size_t index = 0; index < written.count(); ++index) {
    if (const auto exception = refusal(written.first + index, written.word(index))) {
      return exception;
    }
  }
  return std::nullopt;
}

bool Registers::can_force(const Written& written) const {
  if (written.count() != 3) {
    return false;
  }
  constexpr int mosfets = force::charge | force::discharge;
  constexpr int all = mosfets | force::limiter | force::heater;
  const int fitted = mosfets | bit_if(parameters_.limiter.current > 0_A, force::limiter) |
                     bit_if(parameters_.heater.fitted, force::heater);
  const int on = written.word(0);
  const int off = written.word(1);
  return (on & ~fitted) == 0 && (off & ~all) == 0 && (on & off) == 0 &&
         ((on | off) == 0 || written.word(2) != 0);
}

std::optional<modbus::Exception> Registers::refusal(std::size_t number, std::uint16_t value) {
  bool good = false;
  switch (number) {
    case reg::address:
      good = value <= highest_pack_address;
      break;
    case reg::hold:
      good = value <= (hold::charge | hold::discharge);
      break;
    case reg::command:
      good = Command{value} >= Command::mark_full && Command{value} <= Command::sleep;
      break;
    case reg::boot_command:
      good = BootCommand{value} == BootCommand::enter_bootloader ||
             BootCommand{value} == BootCommand::start;
      break;
    case reg::set_soc:
      good = value <= 100_pct / ratio_unit;
      break;
    case reg::set_cycles:
      good = value != unknown_unsigned;
      break;
    default:
      return modbus::Exception::illegal_address;
  }
  return good ? std::nullopt : std::optional{modbus::Exception::illegal_value};
}

void Registers::write(const Written& written) {
  if (UpkeepRegisters::takes(written.first)) {
    upkeep_.write(written);
  } else if (written.first == reg::force_on) {
    orders_.forcing = {written.word(0), written.word(1), Millis{written.word(2) * 1000U}};
  } else {
    for (std::size_t index = 0; index < written.count(); ++index) {
      write(written.first + index, written.word(index));
    }
  }
}

void Registers::write(std::size_t number, std::uint16_t value) {
  if (number == reg::address) {
    node_.store_address(low_byte(value));
  } else if (number == reg::hold) {
    orders_.hold = {(value & hold::charge) != 0, (value & hold::discharge) != 0};
  } else if (number == reg::set_soc) {
    orders_.set_soc = value * ratio_unit;
  } else if (number == reg::set_cycles) {
    orders_.set_cycles = value;
  } else if (number == reg::boot_command) {
    orders_.enter_bootloader = BootCommand{value} == BootCommand::enter_bootloader;
  } else {
    obey(Command{value});
  }
}

void Registers::obey(Command command) {
  switch (command) {
    case Command::mark_full:
      orders_.mark_full = true;
      break;
    case Command::switch_off:
    case Command::switch_on:
      orders_.switched_off = command == Command::switch_off;
      break;
    case Command::sleep:
      orders_.sleep = true;
      break;
  }
}

}  // namespace cabinetd::firmware
