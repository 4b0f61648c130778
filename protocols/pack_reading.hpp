#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "protocols/base/chemistry.hpp"
#include "protocols/base/conditions.hpp"
#include "protocols/base/direction.hpp"
#include "protocols/base/units.hpp"

namespace cabinetd {

enum class SensorRole : std::uint8_t { cell, mosfet, ambient, other };

struct SensorTemperature {
  SensorRole role = SensorRole::cell;
  Temperature value;

  bool operator==(const SensorTemperature&) const = default;
};

/// What one pack says of itself, whatever its protocol. What it does not say stays empty.
struct PackReading {
  std::optional<std::string> serial_number;
  std::optional<Chemistry> chemistry;
  std::optional<std::string> board;  ///< Of a pack with our firmware.
  std::optional<std::string> firmware_version;

  std::optional<Voltage> voltage;
  std::optional<Current> current;
  std::optional<Ratio> soc;
  std::optional<Ratio> soh;
  std::optional<Charge> remaining;
  std::optional<Charge> full;
  std::optional<int> cycles;
  std::vector<Voltage> cells;
  std::vector<SensorTemperature> temperatures;  ///< In the order of the wire.

  /// Whether current can flow that way: the state of the MOSFETs.
  PerDirection<std::optional<bool>> enabled;
  /// The pack's own limits, both positive.
  PerDirection<std::optional<Current>> max_current;
  std::optional<Voltage> max_charge_voltage;
  std::optional<Voltage> min_discharge_voltage;

  ConditionSet warnings;
  ConditionSet protections;
  bool balancing = false;
  bool limiter_on = false;  ///< Charge passes a limiter, so this pack's share says nothing.
  bool joining = false;     ///< Keeping off the busbar until its voltage is near the bank's.
  bool switched_off = false;
  bool forced = false;  ///< An output is under a technician's order.

  /// It follows the busbar's voltage while charging, so it is full when the cabinet is.
  [[nodiscard]] bool shares_the_charge() const {
    return enabled.charge != false && !limiter_on && !joining;
  }

  bool operator==(const PackReading&) const = default;
};

}  // namespace cabinetd
