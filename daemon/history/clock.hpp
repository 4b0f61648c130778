#pragma once

#include <string>

#include "protocols/instant.hpp"

namespace cabinetd {

/// The monotonic clock and the calendar at one moment.
struct ClockReading {
  Instant now;
  double time_s = 0;          ///< Unix time, which may be wrong by decades.
  bool synchronised = false;  ///< NTP or the like vouches for it.
};

ClockReading read_system_clock();

/// Changes whenever the monotonic clock starts again. Empty if the kernel does not tell.
std::string read_boot_id();

}  // namespace cabinetd
