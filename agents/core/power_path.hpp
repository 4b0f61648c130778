#pragma once

#include <cstdint>
#include <optional>

#include "agents/core/profile.hpp"
#include "agents/core/status.hpp"

namespace cabinetd::firmware {

/// Works the MOSFETs, the limiter and the pre-charge resistor. A path that is allowed again closes
/// only when that sends no surge between the pack and the busbar. docs/firmware.md has the reasons.
class PowerPath {
 public:
  struct Demand {
    PerDirection<bool> wanted;  ///< By the master, the switch and the power state.
    bool polled = false;
    std::optional<bool> forced_limiter;
  };

  PowerPath(const Profile& profile, const Parameters& parameters)
      : profile_{profile}, parameters_{parameters} {}

  /// Sets those outputs of `status`, and `joining`.
  void update(Status& status, const Demand& demand, Millis elapsed);
  /// `most`, or less where the limiter would step in.
  [[nodiscard]] Current lasting_charge_current(const Status& status, Current most) const;

 private:
  enum class Phase : std::uint8_t {
    open,
    precharging,
    lifting,      ///< Pre-charging a busbar that is live but low, in case only capacitors hold it.
    waiting,      ///< The resistor cools, and a busbar that only it held up collapses.
    taking_over,  ///< The busbar died while the pack waited: pre-charge, then close come what may.
    closed,
  };

  void admit_discharge(const Status& status, bool allowed, Millis elapsed);
  [[nodiscard]] Phase next_phase(const Status& status) const;
  void admit_charge(const Status& status, bool allowed, bool polled, Millis elapsed);
  void limit_charge(const Readings& readings, bool connected, Millis elapsed);

  const Profile& profile_;
  const Parameters& parameters_;
  Phase discharge_ = Phase::open;
  Stopwatch in_phase_;
  bool charge_admitted_ = false;
  bool charge_waiting_ = false;
  Stopwatch waited_alone_;
  std::optional<bool> forced_limiter_;
  bool limiting_ = false;
  Stopwatch limiter_change_;
};

}  // namespace cabinetd::firmware
