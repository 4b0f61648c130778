#pragma once

#include <optional>
#include <vector>

#include "agents/ports/host/host_pack.hpp"
#include "agents/sim/cell.hpp"

namespace cabinetd::sim {

/// A pack as the busbar sees it. An open MOSFET still passes the other way, through an ideal diode.
struct Branch {
  double source_v = 0;
  double charge_siemens = 0;
  double discharge_siemens = 0;
  double most_charge_a = 0;

  [[nodiscard]] double current_a(double bank_v) const;
};

/// The real firmware over a model of its cells. A test may set any public member at any time.
class Pack : public firmware::HostPack {
 public:
  using HostPack::HostPack;

  /// Puts the cells at rest at `soc_pct`, with what `soc_offsets` adds, and restarts a running
  /// firmware with that SOC and the cells' true health in its store.
  void set_soc(double soc_pct);
  /// The front-end chip reports a short circuit.
  void short_circuit() { hardware.measured.short_circuit = true; }

  /// The charge in the cells, of what they can hold.
  [[nodiscard]] double soc_pct() const;
  [[nodiscard]] double current_a() const { return current_a_; }
  [[nodiscard]] double cell_v(std::size_t index) const;
  [[nodiscard]] Branch branch() const;

  /// Lets `current_a` flow for `seconds`.
  void carry(double current_a, double seconds);
  /// Shows the model's state to the firmware's sensors.
  void sense(double bank_v);

  std::vector<Cell> cells;
  std::vector<double> soc_offsets;  ///< Of each cell, from 0 to 1, when the pack is half full.
  double cable_ohm = 0;             ///< With the MOSFETs and the shunt.
  double ambient_c = 25;
  double temperature_c = 25;  ///< Of the cells. It drifts to `ambient_c`, plus what heats them.
  std::optional<double> forced_temperature_c;  ///< What every cell probe reads instead.
  bool plugged = true;                         ///< Its RS485 cable, which carries the chain too.

 private:
  [[nodiscard]] double cold_factor() const;

  double current_a_ = 0;
};

}  // namespace cabinetd::sim
