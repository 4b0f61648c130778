#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "daemon/history/event.hpp"
#include "daemon/history/sample.hpp"

namespace cabinetd::history {

/// An event on its way to the disk.
struct Entry {
  Event event;
  /// What can come in floods. It is rationed and bounded apart, so as to push nothing else out.
  bool routine = false;
  Blob trip_record;
  /// It is no event, but more for the records of that pack's trips at that time.
  bool extends_trips = false;
  std::int64_t stretch = 0;
  double time_s = 0;
};

/// A condition whose beginning is in the log and whose end is not. With no `condition`, a pack
/// that has come and not gone.
struct Standing {
  KnownPack pack;
  Severity severity = Severity::info;
  std::string condition;
};

struct Energy {
  double charged_kwh = 0;
  double discharged_kwh = 0;

  Energy& operator+=(const Energy& more) {
    charged_kwh += more.charged_kwh;
    discharged_kwh += more.discharged_kwh;
    return *this;
  }
};

/// What one transaction writes. Its stretches count from 0 at the daemon's start, because the
/// database may be out of reach then.
struct Batch {
  Stretches stretches;
  std::deque<Entry> entries;
  std::optional<std::vector<Standing>> standing;  ///< All that stands, if that has changed.
  Frames frames;
  std::map<Moment, Energy> energy;  ///< To be added to the hours that begin then.
};

}  // namespace cabinetd::history
