#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "protocols/base/conditions.hpp"
#include "protocols/base/direction.hpp"
#include "protocols/instant.hpp"
#include "protocols/pack_reading.hpp"

namespace cabinetd {

/// A pack that its bus knows of, answering or not.
struct BusPack {
  /// Unique in the cabinet and stable: the unique ID or serial number, else one made of its place.
  std::string id;
  int address = 0;
  bool answering = false;
  /// The newest whole reading; null if there has been none. Shared, so that snapshots are cheap.
  std::shared_ptr<const PackReading> reading;
  Instant read_at;  ///< When the reading's current was asked for.
  bool in_bootloader = false;
};

/// A pack that is there but cannot be taken on.
struct UnknownPack {
  std::string id;
  Condition cause = Condition::unknown_pack;

  bool operator==(const UnknownPack&) const = default;
};

/// All that one pack bus knows at one moment.
struct BusSnapshot {
  std::vector<BusPack> packs;  ///< By address.
  std::vector<UnknownPack> unknown_packs;
  ConditionSet warnings;  ///< Of the bus itself.
  /// Every pack has had its chance to answer since the start, or the device cannot be opened.
  bool first_sweep_done = false;
  /// Several packs have opened that direction, and the bus has not yet found out which.
  PerDirection<bool> unread_trips;

  /// How long a reading stays good: a few of this bus's sweeps.
  Duration reading_lifetime = std::chrono::seconds{5};
  /// From the configuration. They bound a pack's own limits, and stand in where it has none.
  PerDirection<std::optional<Current>> pack_ceiling;
  bool takes_orders = false;  ///< Its packs run our firmware.
};

/// What control wants of native packs.
struct PackOrders {
  PerDirection<bool> hold_open;
  /// Rises by one each time the cabinet becomes full, which the packs are then told.
  unsigned full_count = 0;

  bool operator==(const PackOrders&) const = default;
};

}  // namespace cabinetd
