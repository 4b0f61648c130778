#pragma once

#include <optional>

#include "agents/core/profile.hpp"
#include "agents/core/protections.hpp"
#include "agents/core/status.hpp"

namespace cabinetd::firmware {

/// The heater, the fan, the dry contacts and the breaker's trip coil, where they are fitted.
class Accessories {
 public:
  Accessories(const Profile& profile, const Parameters& parameters, const Protections& protections)
      : profile_{profile}, parameters_{parameters}, protections_{protections} {}

  /// Sets those outputs of `status`.
  void update(Status& status, std::optional<bool> forced_heater, Millis elapsed);
  /// Lets the breaker be closed again.
  void restart();

 private:
  bool heat(const Status& status, Millis elapsed);
  [[nodiscard]] bool protections_have_failed(const Status& status) const;
  /// Whether `value` is more than `margin` beyond the level of the protection on `signal`.
  [[nodiscard]] bool is_past(Signal signal, Level value, Level margin) const;

  const Profile& profile_;
  const Parameters& parameters_;
  const Protections& protections_;
  Stopwatch heater_change_;
  Stopwatch failing_;
  bool breaker_tripped_ = false;
};

}  // namespace cabinetd::firmware
