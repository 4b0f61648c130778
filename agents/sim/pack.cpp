#include "agents/sim/pack.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace cabinetd::sim {
namespace {

constexpr double limiter_a = 10;
constexpr double precharge_ohm = 100;
constexpr double bleed_a = 0.08;
constexpr double polarisation_share = 0.6;  // Of the cell's resistance.
constexpr double polarisation_s = 40;
constexpr double thermal_s = 3600;
constexpr double heater_rise_c = 50;
constexpr double rise_at_1c_c = 10;
constexpr double mosfet_rise_at_rating_c = 25;

double squared(double value) { return value * value; }

}  // namespace

double Branch::current_a(double bank_v) const {
  const double gap_v = bank_v - source_v;
  return gap_v > 0 ? std::min(gap_v * charge_siemens, most_charge_a) : gap_v * discharge_siemens;
}

void Pack::set_soc(double soc_pct) {
  const double soc = soc_pct / 100;
  double capacity_ah = std::numeric_limits<double>::infinity();
  for (std::size_t index = 0; index < cells.size(); ++index) {
    cells[index].soc = soc + soc_offsets.at(index) * 4 * soc * (1 - soc);
    cells[index].polarisation_v = 0;
    capacity_ah = std::min(capacity_ah, cells[index].capacity_ah);
  }
  const double health = std::min(1.0, capacity_ah / parameters.capacity.in(1_Ah));
  store_soc((1_pct).times(soc_pct), (100_pct).times(health),
            (100_pct).times(full_point(profile.chemistry)));
  current_a_ = 0;
  sense(hardware.measured.terminals.in(1_V));
  if (powered()) {
    power_on();
  }
}

double Pack::soc_pct() const {
  double held_ah = 0;
  double capacity_ah = 0;
  for (const Cell& cell : cells) {
    held_ah += cell.soc * cell.capacity_ah;
    capacity_ah += cell.capacity_ah;
  }
  return 100 * held_ah / capacity_ah;
}

double Pack::cell_v(std::size_t index) const {
  const Cell& cell = cells.at(index);
  return open_circuit_v(profile.chemistry, cell.soc) + cell.polarisation_v +
         current_a_ * cell.resistance_ohm * cold_factor();
}

Branch Pack::branch() const {
  Branch branch;
  double cells_ohm = 0;
  for (const Cell& cell : cells) {
    branch.source_v += open_circuit_v(profile.chemistry, cell.soc) + cell.polarisation_v;
    cells_ohm += cell.resistance_ohm;
  }
  const double ohm = cable_ohm + cells_ohm * cold_factor();
  const firmware::Outputs& outputs = hardware.outputs;
  if (outputs.mosfet_closed.charge || outputs.limiter) {
    branch.charge_siemens = 1 / ohm;
    branch.most_charge_a =
        outputs.mosfet_closed.charge ? std::numeric_limits<double>::infinity() : limiter_a;
  }
  if (outputs.mosfet_closed.discharge && !hardware.measured.short_circuit) {
    branch.discharge_siemens = 1 / ohm;
  } else if (outputs.precharge) {
    branch.discharge_siemens = 1 / (ohm + precharge_ohm);
  }
  return branch;
}

void Pack::carry(double current_a, double seconds) {
  current_a_ = current_a;
  const double settled = -std::expm1(-seconds / polarisation_s);
  const double polarising_a = current_a * polarisation_share * cold_factor();
  std::uint32_t bleeding = hardware.outputs.balancing;
  for (Cell& cell : cells) {
    cell.soc += (current_a - (bleeding & 1) * bleed_a) * seconds / (3600 * cell.capacity_ah);
    cell.polarisation_v += (polarising_a * cell.resistance_ohm - cell.polarisation_v) * settled;
    bleeding >>= 1;
  }
  const double final_c = ambient_c + (hardware.outputs.heater ? heater_rise_c : 0) +
                         rise_at_1c_c * squared(current_a / cells.front().capacity_ah);
  temperature_c += (final_c - temperature_c) * seconds / thermal_s;
}

void Pack::sense(double bank_v) {
  firmware::Measurements& measured = hardware.measured;
  measured.stack = {};
  for (std::size_t index = 0; index < cells.size(); ++index) {
    measured.cells.at(index) = (1_V).times(cells[index].forced_v.value_or(cell_v(index)));
    measured.stack += measured.cells[index];
  }
  measured.terminals = (1_V).times(bank_v - current_a_ * cable_ohm);
  measured.current = (1_A).times(current_a_);
  measured.cell_temperatures.fill((1_degC).times(forced_temperature_c.value_or(temperature_c)));
  measured.ambient_temperature = (1_degC).times(ambient_c);
  measured.balancing_resistor_temperature = measured.ambient_temperature;
  measured.precharge_resistor_temperature = measured.ambient_temperature;
  const double load = std::abs(current_a_) / parameters.rated_current.discharge.in(1_A);
  measured.mosfet_temperature =
      (1_degC).times(ambient_c + mosfet_rise_at_rating_c * squared(std::min(load, 1.5)));
}

/// Resistance doubles from 25 °C to freezing.
double Pack::cold_factor() const { return 1 + std::max(0.0, 25 - temperature_c) / 25; }

}  // namespace cabinetd::sim
