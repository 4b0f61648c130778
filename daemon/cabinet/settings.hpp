#pragma once

#include <chrono>
#include <optional>

#include "daemon/cabinet/curve.hpp"
#include "protocols/base/chemistry.hpp"
#include "protocols/base/direction.hpp"
#include "protocols/base/units.hpp"

namespace cabinetd {

/// Volts for one cell, from low to high.
struct CellVoltages {
  Voltage discharge;   ///< The discharge voltage limit.
  Voltage rebulk;      ///< Float ends when the mean cell stays under this.
  Voltage floating;    ///< The charge voltage limit once full.
  Voltage absorption;  ///< The charge voltage limit until full.
  Voltage highest;     ///< The voltage limit is lowered to hold the highest cell here.

  bool operator==(const CellVoltages&) const = default;
};

struct ChargeStageSettings {
  Ratio tail_current;  ///< Of the capacity, per hour. Below it, at voltage, the cells are full.
  Voltage balanced_within;  ///< Absorption waits for this spread between cells.
  std::chrono::minutes shortest_absorption{};
  std::chrono::minutes longest_absorption{};
  Voltage cell_descent_per_minute;  ///< Towards float.
  Ratio rebulk_soc;
  Ratio forced_charge_below;
  Ratio forced_charge_until;
  std::chrono::days full_charge_every{};  ///< Zero: never ask.

  bool operator==(const ChargeStageSettings&) const = default;
};

struct Derating {
  Curve<Voltage> charge_by_highest_cell;
  Curve<Voltage> discharge_by_lowest_cell;
  PerDirection<Curve<Temperature>> by_cell_temperature;
  Curve<Temperature> by_mosfet_temperature;
  Curve<Ratio> discharge_by_soc;

  bool operator==(const Derating&) const = default;
};

/// The `battery:` section: a chemistry's preset under the user's overrides.
struct BatterySettings {
  Chemistry chemistry = Chemistry::lfp;
  int cells = 0;
  PerDirection<std::optional<Current>> ceiling;
  CellVoltages cell_voltages;
  ChargeStageSettings stages;
  Derating derating;

  bool operator==(const BatterySettings&) const = default;
};

}  // namespace cabinetd
