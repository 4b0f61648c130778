#pragma once

#include <algorithm>

#include "protocols/instant.hpp"

namespace cabinetd::history {

/// A token bucket: `burst` at once, and then one each `period`.
class Ration {
 public:
  Ration(int burst, Duration period) : credit_{(burst - 1) * period}, period_{period} {}

  [[nodiscard]] bool available(Instant now) const { return full_at_ <= now + credit_; }
  bool take(Instant now) {
    if (!available(now)) {
      return false;
    }
    full_at_ = std::max(full_at_, now) + period_;
    return true;
  }

 private:
  Duration credit_;
  Duration period_;
  Instant full_at_ = Instant::min();
};

}  // namespace cabinetd::history
