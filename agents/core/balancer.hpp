#pragma once

#include <cstdint>

#include "agents/core/profile.hpp"
#include "agents/core/status.hpp"

namespace cabinetd::firmware {

/// Bleeds the cells that stand above the lowest.
class Balancer {
 public:
  Balancer(const Profile& profile, const Parameters& parameters)
      : style_{profile.balancing}, parameters_{parameters} {}

  /// The cells to bleed now: bit 0 is the first.
  std::uint32_t update(const Status& status, Millis elapsed);

 private:
  bool is_time(const Readings& readings, Millis elapsed);
  bool is_safe(const Status& status);
  [[nodiscard]] std::uint32_t high_cells(const Readings& readings) const;

  const BalancingStyle& style_;
  const Parameters& parameters_;
  std::uint32_t chosen_ = 0;
  Millis in_pattern_{};
  Stopwatch idle_;
  bool resistors_hot_ = false;
};

}  // namespace cabinetd::firmware
