#pragma once

#include <optional>
#include <string>
#include <vector>

#include "protocols/base/chemistry.hpp"
#include "protocols/base/conditions.hpp"
#include "protocols/base/direction.hpp"
#include "protocols/base/units.hpp"
#include "protocols/instant.hpp"

namespace cabinetd {

/// Where a cell or a sensor is. All count from 1.
struct Place {
  int bus = 0;
  int address = 0;
  int pack = 0;   ///< Counted on through all buses, for protocols that know one row of packs.
  int index = 0;  ///< Of the cell or sensor in its pack.

  bool operator==(const Place&) const = default;
};

template <typename Value>
struct Located {
  Value value{};
  Place place;
};

template <typename Value>
struct Spread {
  Located<Value> lowest;
  Located<Value> highest;
  Value mean{};
};

/// The packs that are online and believable, as one battery.
struct Totals {
  Voltage voltage;
  Current current;
  Ratio soc;
  std::optional<Ratio> soh;
  std::optional<Ratio> lowest_soh;
  std::optional<Charge> remaining;
  std::optional<Charge> full;
  std::optional<int> mean_cycles;
  std::optional<int> highest_cycles;

  Spread<Voltage> cell_voltage;
  Spread<Temperature> cell_temperature;
  std::optional<Spread<Temperature>> mosfet_temperature;
  std::optional<Spread<Temperature>> ambient_temperature;

  /// One string of cells that stands for all: the mean at each position, but with the cabinet's
  /// highest and lowest cell among them.
  std::vector<Voltage> cells;
};

struct Limits {
  Voltage charge_voltage;
  Current charge_current;  ///< Never negative.
  Voltage discharge_voltage;
  Current discharge_current;  ///< Never negative.

  Current& current(Direction direction) {
    return direction == Direction::charge ? charge_current : discharge_current;
  }
  [[nodiscard]] Current current(Direction direction) const {
    return direction == Direction::charge ? charge_current : discharge_current;
  }
  bool operator==(const Limits&) const = default;
};

struct PackCounts {
  int known = 0;
  int online = 0;
  PerDirection<int> blocked;  ///< Online, but out of that direction.
};

/// What the battery asks of its inverters beyond the limits.
struct ChargeRequests {
  bool forced = false;  ///< Nearly empty: charge now, from the grid if need be.
  bool full = false;    ///< The last full charge was long ago.

  bool operator==(const ChargeRequests&) const = default;
};

/// The whole cabinet at one moment.
struct CabinetState {
  Instant computed_at;
  Chemistry chemistry = Chemistry::lfp;
  int cells_in_series = 0;

  /// Empty while no pack is online and believable.
  std::optional<Totals> totals;
  /// The newest totals there ever were. Empty until the first sweep has ended with a valid pack,
  /// and until then nothing may be sent to an inverter.
  std::optional<Totals> last_totals;

  Limits limits;
  PerDirection<std::string> reasons;  ///< What bounds each current limit, in plain words.
  ChargeRequests requests;
  PackCounts packs;

  ConditionSet alarms;    ///< Faults of the whole cabinet. Some inverters shut down on any.
  ConditionSet warnings;  ///< Everything else, one pack's protections included.
};

}  // namespace cabinetd
