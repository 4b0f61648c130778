#pragma once

#include <mutex>
#include <set>
#include <string>
#include <thread>
#include <vector>

#include "daemon/api/backend.hpp"
#include "daemon/history/event.hpp"
#include "daemon/update/pack_line.hpp"
#include "daemon/update/report.hpp"
#include "daemon/update/update_file.hpp"

namespace cabinetd {

UpdateClock& real_update_clock();

/// Replaces the firmware of native packs, one at a time, from a thread of its own.
class Updater {
 public:
  Updater(ApiBackend& backend, EventLog& events, UpdateClock& clock = real_update_clock())
      : backend_{backend}, events_{events}, clock_{clock} {}

  /// Does nothing if that very update is under way. May wait for a bus. Throws Refusal.
  void start(UpdateOrder order);
  [[nodiscard]] UpdateReport report() const;

  /// The IDs of packs that the limits must do without. From the control loop; never waits.
  [[nodiscard]] std::set<std::string> standing_aside() const;

 private:
  std::vector<PackProgress> plan(const UpdateOrder& order, const Decision& decision);

  ApiBackend& backend_;
  EventLog& events_;
  UpdateClock& clock_;

  mutable std::mutex report_mutex_;  ///< Never held for long.
  UpdateReport report_;

  std::mutex start_mutex_;
  std::string ordered_pack_id_;  ///< Empty for all.
  std::jthread thread_;          ///< Last, so that it stops before the rest goes.
};

}  // namespace cabinetd
