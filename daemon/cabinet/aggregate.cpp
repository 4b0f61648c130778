#include "daemon/cabinet/aggregate.hpp"

#include <algorithm>
#include <vector>

#include "daemon/cabinet/plausibility.hpp"

namespace cabinetd {
namespace {

using Packs = std::vector<const PackState*>;

template <typename Value>
class Mean {
 public:
  void add(Value value, double weight = 1) {
    sum_ += weight * value.in(step);
    weight_ += weight;
  }
  [[nodiscard]] std::optional<Value> result() const {
    return weight_ > 0 ? std::optional{step.times(sum_ / weight_)} : std::nullopt;
  }

 private:
  static constexpr Value step = Value::from_steps(1);
  double sum_ = 0;
  double weight_ = 0;
};

template <typename Value>
class Extremes {
 public:
  void add(Value value, Place place, std::size_t offset) {
    place.index = static_cast<int>(offset) + 1;
    if (!spread_) {
      spread_ = {{value, place}, {value, place}};
    } else if (value < spread_->lowest.value) {
      spread_->lowest = {value, place};
    } else if (value > spread_->highest.value) {
      spread_->highest = {value, place};
    }
    mean_.add(value);
  }
  [[nodiscard]] std::optional<Spread<Value>> result() const {
    if (!spread_) {
      return std::nullopt;
    }
    return Spread<Value>{spread_->lowest, spread_->highest, *mean_.result()};
  }

 private:
  std::optional<Spread<Value>> spread_;
  Mean<Value> mean_;
};

/// A pack behind an open MOSFET does not show the busbar's voltage, so the best connected decide.
Voltage busbar_voltage(const Packs& packs) {
  const auto paths = [](const PackState* pack) {
    return (pack->path.charge == Path::open || pack->reading->limiter_on ? 0 : 1) +
           (pack->path.discharge == Path::open ? 0 : 1);
  };
  const int most_paths = paths(*std::ranges::max_element(packs, {}, paths));
  Mean<Voltage> voltage;
  for (const PackState* pack : packs) {
    if (paths(pack) == most_paths) {
      voltage.add(*pack->reading->voltage);
    }
  }
  return *voltage.result();
}

const PackReading& gauge_of(const PackState* pack) {
  return pack->counted ? *pack->reading : *pack->reading_before_update;
}

/// Unknown unless every pack tells it: a partial sum would pass for the whole.
std::optional<Charge> sum_of(const Packs& packs, std::optional<Charge> PackReading::* field) {
  Charge sum;
  for (const PackState* pack : packs) {
    const std::optional<Charge>& part = gauge_of(pack).*field;
    if (!part) {
      return std::nullopt;
    }
    sum += *part;
  }
  return sum;
}

void add_charge_and_wear(const Packs& packs, Totals& totals) {
  Mean<Charge> capacity;
  for (const PackState* pack : packs) {
    if (gauge_of(pack).full > 0_Ah) {
      capacity.add(*gauge_of(pack).full);
    }
  }
  const Charge usual_capacity = capacity.result().value_or(1_Ah);

  Mean<Ratio> soc;
  Mean<Ratio> soh;
  long cycle_sum = 0;
  long cycle_counts = 0;
  for (const PackState* pack : packs) {
    const PackReading& reading = gauge_of(pack);
    const double weight = (reading.full > 0_Ah ? *reading.full : usual_capacity).in(1_Ah);
    soc.add(pack->soc, weight);
    if (reading.soh) {
      soh.add(*reading.soh, weight);
      totals.lowest_soh = std::min(*reading.soh, totals.lowest_soh.value_or(*reading.soh));
    }
    if (reading.cycles) {
      cycle_sum += *reading.cycles;
      totals.mean_cycles = static_cast<int>(cycle_sum / ++cycle_counts);
      totals.highest_cycles = std::max(*reading.cycles, totals.highest_cycles.value_or(0));
    }
  }
  totals.soc = *soc.result();
  totals.soh = soh.result();
  totals.remaining = sum_of(packs, &PackReading::remaining);
  totals.full = sum_of(packs, &PackReading::full);
}

void add_cells(const Packs& packs, Totals& totals) {
  const std::size_t cell_count = packs.front()->reading->cells.size();
  Extremes<Voltage> extremes;
  std::vector<Mean<Voltage>> by_position(cell_count);
  for (const PackState* pack : packs) {
    for (std::size_t cell = 0; cell < cell_count; ++cell) {
      extremes.add(pack->reading->cells[cell], pack->place, cell);
      by_position[cell].add(pack->reading->cells[cell]);
    }
  }
  totals.cell_voltage = *extremes.result();
  for (const Mean<Voltage>& position : by_position) {
    totals.cells.push_back(*position.result());
  }

  const auto& [lowest, highest, mean] = totals.cell_voltage;
  const auto highest_at = static_cast<std::size_t>(highest.place.index - 1);
  const auto lowest_at = static_cast<std::size_t>(lowest.place.index - 1);
  totals.cells[lowest_at == highest_at ? (lowest_at + 1) % cell_count : lowest_at] = lowest.value;
  totals.cells[highest_at] = highest.value;
}

std::optional<Spread<Temperature>> temperatures_of(const Packs& packs, SensorRole role) {
  Extremes<Temperature> extremes;
  for (const PackState* pack : packs) {
    const auto& sensors = pack->reading->temperatures;
    for (std::size_t sensor = 0; sensor < sensors.size(); ++sensor) {
      if (sensors[sensor].role == role && is_possible(sensors[sensor].value)) {
        extremes.add(sensors[sensor].value, pack->place, sensor);
      }
    }
  }
  return extremes.result();
}

}  // namespace

std::optional<Totals> aggregate(std::span<const PackState> packs) {
  Totals totals;
  Packs counted;
  Packs gauged;
  for (const PackState& pack : packs) {
    if (const auto current = pack.current(); current && is_possible(*current)) {
      totals.current += *current;
    }
    if (pack.counted) {
      counted.push_back(&pack);
    }
    if (pack.counted || pack.reading_before_update) {
      gauged.push_back(&pack);
    }
  }
  if (counted.empty()) {
    return std::nullopt;
  }
  totals.voltage = busbar_voltage(counted);
  add_charge_and_wear(gauged, totals);
  add_cells(counted, totals);
  totals.cell_temperature = *temperatures_of(counted, SensorRole::cell);
  totals.mosfet_temperature = temperatures_of(counted, SensorRole::mosfet);
  totals.ambient_temperature = temperatures_of(counted, SensorRole::ambient);
  return totals;
}

PackCounts count_packs(std::span<const PackState> packs) {
  PackCounts counts{.known = static_cast<int>(packs.size())};
  for (const PackState& pack : packs) {
    counts.online += pack.online ? 1 : 0;
    for (const Direction direction : both_directions) {
      counts.blocked[direction] += pack.online && pack.path[direction] != Path::closed ? 1 : 0;
    }
  }
  return counts;
}

ConditionSet pack_warnings(std::span<const PackState> packs) {
  ConditionSet warnings;
  for (const PackState& pack : packs) {
    warnings |= pack.findings;
    if (pack.online && !pack.in_maintenance) {
      warnings |= pack.reading->warnings | pack.reading->protections;
    }
  }
  return warnings;
}

ConditionSet pack_alarms(std::span<const PackState> packs) {
  ConditionSet protections;
  bool fire = false;
  bool can_discharge = false;
  for (const PackState& pack : packs) {
    // A burning pack soon falls silent, which is no sign that the fire is out.
    if (pack.reading && (pack.online || !pack.in_maintenance)) {
      fire = fire || (pack.reading->warnings | pack.reading->protections).has(Condition::fire);
    }
    if (pack.online) {
      protections |= pack.counted ? pack.reading->protections : ConditionSet{};
      can_discharge = can_discharge || pack.path.discharge != Path::open;
    }
  }
  // One pack's fault stays a warning while the others are merely empty.
  const bool all_at_fault = std::ranges::all_of(packs, [](const PackState& pack) {
    return !pack.counted || !(pack.protections() - ordinary_stops).empty();
  });
  ConditionSet alarms =
      all_at_fault && !can_discharge ? protections - ordinary_stops : ConditionSet{};
  alarms.set(Condition::fire, fire);
  return alarms;
}

}  // namespace cabinetd
