#pragma once

#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "daemon/cabinet/bus_snapshot.hpp"
#include "daemon/cabinet/charge_stages.hpp"
#include "daemon/cabinet/limit_ramp.hpp"
#include "daemon/cabinet/obedience.hpp"
#include "daemon/cabinet/pack_tracker.hpp"
#include "daemon/cabinet/share_learner.hpp"
#include "daemon/cabinet/voltage_limit.hpp"

namespace cabinetd {

struct UnknownPackOnBus {
  int bus = 0;
  UnknownPack pack;
};

/// The result of one control step.
struct Decision {
  CabinetState cabinet;
  std::vector<PackState> packs;
  std::vector<UnknownPackOnBus> unknown_packs;
  ChargeProgress charge;
  std::string charge_voltage_reason;
  std::string discharge_voltage_reason;
  PackOrders orders;
};

/// What control has learnt, for a restart that follows soon.
struct ControlMemory {
  LearntShares shares;
  PerDirection<Current> limits;
  PerDirection<ObedienceWatch::Record> obedience;
};

using BusSnapshots = std::span<const std::shared_ptr<const BusSnapshot>>;

/// Whether the change from `before` to `after` lowers a limit, and so cannot wait for the next
/// tick.
bool is_urgent(const BusSnapshot& before, const BusSnapshot& after);

/// Whether each pack that answers has been read again since `moment`.
bool all_read_since(BusSnapshots buses, Instant moment);

/// Native packs that are silent on one bus and online on another, as after a move to another rack.
std::vector<const PackState*> moved_packs(std::span<const PackState> packs);

/// Turns what the buses know into what the inverters are told. Pure: time is passed in.
class Controller {
 public:
  explicit Controller(BatterySettings battery, const ChargeProgress& resumed = {});

  /// `in_maintenance` holds pack IDs.
  Decision step(BusSnapshots buses, const std::set<std::string>& in_maintenance, Instant now);
  /// Takes effect at the next step. All that has been learnt is kept.
  void reconfigure(BatterySettings battery) { battery_ = std::move(battery); }

  [[nodiscard]] ControlMemory memory() const;
  /// Before the first step.
  void resume(const ControlMemory& memory, Instant saved_at);

  /// The IDs of packs that the limits must do without while their firmware is replaced.
  void set_updating(std::set<std::string> pack_ids) { updating_ = std::move(pack_ids); }

 private:
  struct Tracked {
    PackTracker tracker;
    Instant listed_at;
  };

  std::vector<PackState> assess(BusSnapshots buses, const std::set<std::string>& in_maintenance,
                                Instant now);
  void control_charge(Decision& decision, Duration elapsed);
  void control_current(Decision& decision, Direction direction, std::span<const ShareLine> lines,
                       bool unread_trips);

  BatterySettings battery_;
  std::unordered_map<std::string, Tracked> tracked_;
  std::set<std::string> updating_;
  ShareLearner shares_;
  PerDirection<LimitRamp> ramps_;
  PerDirection<Current> resumed_limits_;
  PerDirection<ObedienceWatch> obedience_;
  ChargeStages stages_;
  ChargeVoltageLimit voltage_limit_;

  std::optional<Instant> first_step_at_;
  Instant last_step_at_;
  std::optional<Totals> last_totals_;
  Limits last_limits_;
  unsigned full_count_ = 0;
};

}  // namespace cabinetd
