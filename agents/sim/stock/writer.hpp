#pragma once

#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <numeric>
#include <string_view>

#include "protocols/framing/bytes.hpp"
#include "protocols/pack_reading.hpp"

namespace cabinetd::sim::stock {

/// Appends big-endian fields. Negative values go as two's complement.
struct Writer {
  Bytes bytes;

  Writer& u8(std::integral auto value) {
    bytes.push_back(static_cast<std::uint8_t>(value));
    return *this;
  }
  Writer& u16(std::integral auto value) { return u8(std::int64_t{value} >> 8).u8(value); }
  Writer& u24(std::integral auto value) { return u8(std::int64_t{value} >> 16).u16(value); }
  Writer& u32(std::integral auto value) { return u16(std::int64_t{value} >> 16).u16(value); }
  /// A signed word that holds at its ends, as a pack's does in a short circuit.
  Writer& s16(std::int32_t value) { return u16(saturate<std::int16_t>(value)); }
  Writer& zeros(std::size_t count) { return pad_to(bytes.size() + count); }
  Writer& pad_to(std::size_t size, char filler = 0) {
    bytes.resize(size, static_cast<std::uint8_t>(filler));
    return *this;
  }
  Writer& append(ByteView more) {
    for (const std::uint8_t byte : more) {
      u8(byte);
    }
    return *this;
  }
  Writer& text(std::string_view text, std::size_t width, char filler = 0) {
    const std::size_t end = bytes.size() + width;
    for (const char character : text) {
      u8(character);
    }
    return pad_to(end, filler);
  }
  Writer& cells(const PackReading& pack) {
    for (const Voltage cell : pack.cells) {
      u16(cell / 1_mV);
    }
    return *this;
  }
  /// Tenths of a degree, in which `zero` is 0 °C.
  Writer& probes(const PackReading& pack, std::initializer_list<std::size_t> which, int zero) {
    for (const std::size_t index : which) {
      u16(pack.temperatures.at(index).value / 0.1_degC + zero);
    }
    return *this;
  }
};

/// Places among a simulated pack's temperatures, after its four cell probes.
inline constexpr std::size_t mosfet_probe = 4;
inline constexpr std::size_t ambient_probe = 5;

/// Stands for a bit that the simulator never sets.
inline constexpr Condition never = Condition::no_packs;

/// From bit 0 up.
inline std::uint32_t bits(std::initializer_list<bool> values) {
  std::uint32_t word = 0;
  std::uint32_t mask = 1;
  for (const bool value : values) {
    word |= value ? mask : 0;
    mask <<= 1;
  }
  return word;
}

/// One bit for each of `conditions`, every `stride` bits from bit 0 up.
inline std::uint32_t bits(ConditionSet active, std::initializer_list<Condition> conditions,
                          int stride = 1) {
  std::uint32_t word = 0;
  std::uint32_t mask = 1;
  for (const Condition condition : conditions) {
    word |= active.has(condition) ? mask : 0;
    mask <<= stride;
  }
  return word;
}

/// Two bits for each condition: its warning, then its protection.
inline std::uint32_t bit_pairs(const PackReading& pack,
                               std::initializer_list<Condition> conditions) {
  return bits(pack.warnings, conditions, 2) | bits(pack.protections, conditions, 2) << 1;
}

inline bool charging(const PackReading& pack) { return *pack.current > 500_mA; }
inline bool discharging(const PackReading& pack) { return *pack.current < -500_mA; }

inline int sum(ByteView bytes) { return std::accumulate(bytes.begin(), bytes.end(), 0); }

/// As JBD UP and Daly number them.
inline int state_number(const PackReading& pack) {
  return charging(pack) ? 1 : discharging(pack) ? 2 : 0;
}

/// Three bytes that Seplos V2, Seplos V3 and EG4 share. Daly has the first two.
inline std::uint32_t seplos_voltage_bits(const PackReading& pack) {
  using enum Condition;
  return bit_pairs(pack,
                   {cell_over_voltage, cell_under_voltage, pack_over_voltage, pack_under_voltage});
}
inline std::uint32_t seplos_temperature_bits(const PackReading& pack) {
  using enum Condition;
  return bit_pairs(pack, {charge_over_temperature, charge_under_temperature,
                          discharge_over_temperature, discharge_under_temperature});
}
inline std::uint32_t seplos_switch_bits(const PackReading& pack) {
  return bits({*pack.enabled.discharge, *pack.enabled.charge && !pack.limiter_on, pack.limiter_on});
}

}  // namespace cabinetd::sim::stock
