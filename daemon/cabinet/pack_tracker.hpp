#pragma once

#include <memory>
#include <optional>

#include "daemon/cabinet/bus_snapshot.hpp"
#include "daemon/cabinet/pack_state.hpp"
#include "daemon/cabinet/plausibility.hpp"
#include "daemon/cabinet/settings.hpp"

namespace cabinetd {

/// Keeps a pack that comes and goes from being counted on, so that the limits do not follow it.
class Probation {
 public:
  /// Whether to count on the pack now.
  bool update(bool carrying, Instant now);
  void forgive() {
    wait_ = {};
    left_at_.reset();
  }

 private:
  bool carrying_ = false;
  Duration wait_{};
  Instant returned_at_;
  std::optional<Instant> left_at_;
};

/// Judges one pack over time: whether to believe it, and how much it may carry.
class PackTracker {
 public:
  /// Completes `pack`, whose identity and flags of maintenance and updating are filled in.
  void assess(PackState& pack, const BusPack& heard, const BusSnapshot& bus,
              const BatterySettings& battery, Instant now);
  /// Ends any probation, and forgets the past drops.
  void forgive(PackState& pack, Direction direction);

 private:
  void await_own_trip(PackState& pack, Instant now);
  void recall_derating(const PackState& pack, const BusSnapshot& bus,
                       const BatterySettings& battery);
  void bridge_update(PackState& pack);
  void believe(PackState& pack, const BatterySettings& battery);
  void allow(PackState& pack, Direction direction, const BusSnapshot& bus,
             const BatterySettings& battery, Instant now);

  SocWatch soc_;
  PerDirection<Probation> probation_;
  PerDirection<std::optional<Allowance>> last_sound_allowance_;
  std::optional<Instant> last_sound_at_;
  std::shared_ptr<const PackReading> last_counted_;
  std::optional<Instant> last_fit_to_discharge_at_;
};

}  // namespace cabinetd
