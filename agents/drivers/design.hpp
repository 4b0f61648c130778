#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "agents/core/hardware.hpp"

namespace cabinetd::firmware {

enum class Chip : std::uint8_t { bq76920, bq76930, bq76940, bq76952 };

/// Every probe is a 10 kΩ thermistor with a B of 3435 K.
enum class Probe : std::uint8_t {
  none,
  cell_1,
  cell_2,
  cell_3,
  cell_4,
  cell_5,
  cell_6,
  mosfet,
  ambient,
  balancing_resistor,
  precharge_resistor,
};

/// Where a probe's reading belongs. Not for `none`.
template <typename MeasurementsOrConst>
constexpr auto& temperature_at(MeasurementsOrConst& measured, Probe probe) {
  switch (probe) {
    case Probe::mosfet:
      return measured.mosfet_temperature;
    case Probe::ambient:
      return measured.ambient_temperature;
    case Probe::balancing_resistor:
      return measured.balancing_resistor_temperature;
    case Probe::precharge_resistor:
      return measured.precharge_resistor_temperature;
    default:
      return measured.cell_temperatures[static_cast<std::size_t>(probe) - 1];
  }
}

inline constexpr std::size_t inputs_per_chip = 16;
inline constexpr std::size_t probes_per_chip = 6;

/// How a board is wired to its front-end chip, or to two stacked BQ76952. Of those the lower has
/// the shunt and the MOSFETs. Both wake at one address, so the upper has an isolated bus to itself.
struct Design {
  Chip chip = Chip::bq76952;
  /// Bit 0 is the input between VC0 and VC1, and bit 16 the same of the upper chip.
  std::uint32_t cell_inputs = 0;
  /// Those that a pack with fewer cells shorts, from the highest down.
  std::uint32_t optional_inputs = 0;
  std::uint16_t shunt_micro_ohms = 0;
  /// The chip's own over-voltage protection, which lies beyond all that the core can be set to.
  std::uint16_t over_voltage_mv = 0;
  /// For each chip: on TS1 to TS3 of a BQ769x0, or CFETOFF, DFETOFF, ALERT, TS1, TS3 and HDQ.
  std::array<std::array<Probe, probes_per_chip>, 2> probes{};
  /// Those for which the chip has no input. The port reads them, with thermistor.hpp.
  std::array<Probe, 2> port_probes{};

  [[nodiscard]] constexpr std::size_t chips() const {
    return cell_inputs >> inputs_per_chip != 0 ? 2 : 1;
  }
  [[nodiscard]] constexpr std::uint32_t i2c_hz() const {
    return chip == Chip::bq76952 ? 400'000 : 100'000;
  }
};

/// Our reference designs, named as the profiles are.
namespace designs {

inline constexpr Design enjie_24s{
    .chip = Chip::bq76952,
    .cell_inputs = 0x87FF'87FF,
    .optional_inputs = 0x07F0'0000,
    .shunt_micro_ohms = 250,
    .over_voltage_mv = 2950,
    .probes = {{{Probe::cell_1, Probe::cell_2, Probe::cell_3, Probe::mosfet, Probe::ambient},
                {Probe::cell_4, Probe::cell_5, Probe::cell_6}}}};

inline constexpr Design ginkgo_12s{.chip = Chip::bq76940,
                                   .cell_inputs = 0b10111'10111'10111,
                                   .shunt_micro_ohms = 250,
                                   .over_voltage_mv = 4450,
                                   .probes = {{{Probe::cell_1, Probe::cell_2, Probe::mosfet}}}};

inline constexpr Design jbd_4s{.chip = Chip::bq76920,
                               .cell_inputs = 0b10111,
                               .optional_inputs = 0b00100,
                               .shunt_micro_ohms = 100,
                               .over_voltage_mv = 3950,
                               .probes = {{{Probe::cell_1}}},
                               .port_probes = {Probe::cell_2, Probe::mosfet}};

inline constexpr Design lingbo_13s{
    .chip = Chip::bq76952,
    .cell_inputs = 0x8FFF,
    .shunt_micro_ohms = 500,
    .over_voltage_mv = 4300,
    .probes = {{{Probe::cell_1, Probe::cell_2, Probe::cell_3, Probe::cell_4,
                 Probe::balancing_resistor, Probe::precharge_resistor}}}};

inline constexpr Design tianpower_16s{.chip = Chip::bq76952,
                                      .cell_inputs = 0xFFFF,
                                      .optional_inputs = 0x7F80,
                                      .shunt_micro_ohms = 250,
                                      .over_voltage_mv = 3950,
                                      .probes = {{{Probe::cell_1, Probe::cell_2, Probe::cell_3,
                                                   Probe::cell_4, Probe::mosfet, Probe::ambient}}}};

}  // namespace designs
}  // namespace cabinetd::firmware
