#pragma once

#include <algorithm>
#include <chrono>

#include "protocols/instant.hpp"

namespace cabinetd::exporting {

/// The time on the pack buses that all who have not signed in may share: about a minute at once,
/// and a tenth of the time in the long run. Reading records slows the sweep of the packs.
class BusRation {
 public:
  /// Zero if a reading may begin.
  [[nodiscard]] Duration wait_from(Instant now) const {
    return std::max(repaid_at_, now + credit) - (now + credit);
  }

  void spend(Instant from, Instant to) {
    repaid_at_ = std::max(repaid_at_, from) + (to - from) * repaid_times;
  }

 private:
  static constexpr int repaid_times = 10;
  static constexpr Duration credit = std::chrono::minutes{1} * repaid_times;

  Instant repaid_at_ = Instant::min();
};

}  // namespace cabinetd::exporting
