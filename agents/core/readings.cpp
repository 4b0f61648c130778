#include "agents/core/readings.hpp"

#include <algorithm>

namespace cabinetd::firmware {
namespace {

void read_cells(Readings& readings, const Measurements& measured, const Parameters& parameters) {
  readings.cells = measured.cells;
  for (const Compensation link : parameters.compensation) {
    if (link.cell >= 1 && link.cell <= parameters.cells) {
      readings.cells[link.cell - 1U] -=
          Voltage::from_steps(std::int64_t{measured.current / 1_mA} * link.micro_ohms / 1'000'000);
    }
  }
  readings.pack = {};
  readings.lowest_cell = readings.highest_cell = readings.cells[0];
  for (const Voltage cell : std::span{readings.cells}.first(parameters.cells)) {
    readings.pack += cell;
    readings.lowest_cell = std::min(readings.lowest_cell, cell);
    readings.highest_cell = std::max(readings.highest_cell, cell);
  }
  readings.average_cell = readings.pack / parameters.cells;
}

void read_probes(Readings& readings, const Measurements& measured, const Profile& profile) {
  readings.probe_failed = false;
  const auto probe = [&](bool fitted, Temperature value) -> std::optional<Temperature> {
    const bool plausible = value >= -45_degC && value <= 140_degC;
    readings.probe_failed |= fitted && !plausible;
    return fitted && plausible ? std::optional{value} : std::nullopt;
  };
  readings.mosfet = probe(profile.has_mosfet_probe, measured.mosfet_temperature);
  readings.ambient = probe(profile.has_ambient_probe, measured.ambient_temperature);
  readings.coldest_cell = readings.hottest_cell = std::nullopt;
  for (std::size_t index = 0; index < profile.cell_probes; ++index) {
    const auto value = probe(true, measured.cell_temperatures[index]);
    readings.cell_temperatures[index] = value;
    if (value) {
      readings.coldest_cell = std::min(readings.coldest_cell.value_or(*value), *value);
      readings.hottest_cell = std::max(readings.hottest_cell.value_or(*value), *value);
    }
  }
}

}  // namespace

void Readings::update(const Measurements& measured, const Profile& profile,
                      const Parameters& parameters) {
  read_cells(*this, measured, parameters);
  read_probes(*this, measured, profile);

  current = measured.current;
  const Direction direction = current > 0_A ? Direction::charge : Direction::discharge;
  const auto& threshold = flow == direction ? parameters.flow_ends : parameters.flow_begins;
  flow = current.magnitude() > threshold[direction] ? std::optional{direction} : std::nullopt;
}

}  // namespace cabinetd::firmware
