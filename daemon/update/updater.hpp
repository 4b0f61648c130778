#pragma once

#include <set>
#include <string>

#include "daemon/api/backend.hpp"
#include "daemon/history/event.hpp"

namespace cabinetd {

/// Replaces the firmware of native packs, one at a time, from a thread of its own.
class Updater {
 public:
  Updater(ApiBackend& /*backend*/, EventLog& /*events*/) {}

  /// The IDs of packs that the limits must do without. From the control loop; never waits.
  [[nodiscard]] std::set<std::string> standing_aside() const { return {}; }
};

}  // namespace cabinetd
