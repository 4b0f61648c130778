#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "daemon/api/status.hpp"
#include "daemon/history/history.hpp"

/// The quantities that MQTT, the metrics and Modbus TCP all give, each defined once.
namespace cabinetd {

/// All that the integrations know at one moment.
struct Observation {
  std::shared_ptr<const Status> status;
  std::optional<EnergyTotals> energy;
  Instant now;

  [[nodiscard]] const Decision& decision() const { return *status->decision; }
  [[nodiscard]] const CabinetState& cabinet() const { return status->decision->cabinet; }
  /// False when control has stalled, and what it last said must not be passed on.
  [[nodiscard]] bool fresh() const { return now - cabinet().computed_at < std::chrono::seconds{3}; }
};

/// Called from any thread.
using Observer = std::function<Observation()>;

/// How each output writes one kind of quantity.
struct MeasureUnit {
  enum class Kind : std::uint8_t { level, total, count, flag };

  Kind kind = Kind::level;
  std::string_view key_suffix;
  std::string_view symbol;
  std::string_view device_class;  ///< Home Assistant's.
  int shown_decimals = 0;
  std::string_view metric_suffix;
  double to_base_unit = 1;
  double to_register = 1;
};

template <typename Subject>
struct Measure {
  std::uint16_t register_offset = 0;
  std::string_view name;
  MeasureUnit unit;
  std::string_view title;
  /// Empty if unknown. A flag is 0 or 1.
  std::optional<double> (*read)(const Subject&) = nullptr;

  /// As in JSON: the name with its unit.
  [[nodiscard]] std::string key() const { return std::string{name}.append(unit.key_suffix); }
};

std::span<const Measure<Observation>> cabinet_measures();
std::span<const Measure<PackState>> pack_measures();

/// Empty while the pack is offline: an old reading is not shown as if it held now.
const PackReading& live_reading(const PackState& pack);
/// Its own and the master's.
ConditionSet warnings_of(const PackState& pack);

/// Printable ASCII, with any other byte and `%` as %XX, so that different texts stay different.
std::string percent_escaped(std::string_view from_pack);

}  // namespace cabinetd
