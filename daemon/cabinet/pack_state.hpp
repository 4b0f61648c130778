#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "protocols/cabinet_state.hpp"
#include "protocols/pack_reading.hpp"

namespace cabinetd {

/// Whether a pack carries current in one direction.
enum class Path : std::uint8_t {
  open,
  perhaps,  ///< It may, so its limit is respected; but the cabinet does not count on it.
  closed,
};

/// The most current that one pack should carry in one direction.
struct Allowance {
  enum class Cause : std::uint8_t {
    own_limit,
    cell_voltage,
    cell_temperature,
    mosfet_temperature,
    soc
  };

  Current current;
  Cause cause = Cause::own_limit;
  Voltage cell;             ///< Behind Cause::cell_voltage.
  Ratio soc;                ///< Behind Cause::soc.
  Temperature temperature;  ///< Behind the two temperature causes.
};

/// What the master makes of one pack.
struct PackState {
  std::string id;
  std::string key;   ///< Bus and ID: stock packs on two buses may claim one serial number.
  std::string name;  ///< "pack 7", or "pack 7 on bus 2" where there are several buses.
  Place place;
  bool native = false;
  bool online = false;  ///< It answers, and its reading is fresh.
  bool in_maintenance = false;
  bool in_bootloader = false;                  ///< Then its reading has open MOSFETs and no values.
  bool updating = false;                       ///< The limits do without it.
  std::shared_ptr<const PackReading> reading;  ///< The newest, however old. May be null.
  Instant read_at;

  bool sound = false;  ///< Online, with no flaw in its reading.
  /// Part of the totals: online, believable and not in maintenance.
  bool counted = false;
  Ratio soc;  ///< Of a counted pack. A jump shows here only once it has lasted.
  /// While an update keeps it from being counted, its last reading that was. With `soc` it stays
  /// in the cabinet's charge, which would otherwise jump.
  std::shared_ptr<const PackReading> reading_before_update;

  ConditionSet findings;  ///< The master's own, such as `pack_mismatch`.
  std::string problem;    ///< What is wrong with the reading, in words.

  PerDirection<Path> path;
  PerDirection<bool> proven;  ///< The path is closed, and has not been opening again and again.
  PerDirection<std::optional<Allowance>> allowance;  ///< Empty: it has no known limit.

  /// It has gone from fit to unfit for discharge at a stroke, so its own protection should soon
  /// act.
  bool about_to_trip = false;

  /// Of a pack that is online.
  [[nodiscard]] ConditionSet protections() const {
    return online ? reading->protections : ConditionSet{};
  }
  [[nodiscard]] std::optional<Current> current() const {
    return online ? reading->current : std::nullopt;
  }
};

}  // namespace cabinetd
