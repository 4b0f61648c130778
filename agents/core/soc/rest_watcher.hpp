#pragma once

#include <optional>

#include "agents/core/soc/fixed.hpp"

namespace cabinetd::soc {

/// Looks for the current sensor's offset in what it reads at rest.
///
/// One small steady reading proves nothing, since a standby load looks the same. The reading counts
/// only if it comes back unchanged after the pack has been both charged and discharged.
class RestWatcher {
 public:
  /// Gives the likely offset, at most once in each rest.
  std::optional<Fixed> watch(Fixed seconds, Fixed measured_c);

 private:
  Fixed level_c_;
  Fixed steady_s_;
  std::optional<Fixed> earlier_level_c_;
  bool charged_ = false;
  bool discharged_ = false;
};

}  // namespace cabinetd::soc
