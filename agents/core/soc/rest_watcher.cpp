#include "agents/core/soc/rest_watcher.hpp"

#include <algorithm>

namespace cabinetd::soc {
namespace {

constexpr Fixed largest_offset_c = 0.0075;
constexpr Fixed noise_c = 0.001;
constexpr Fixed working_c = 0.05;
constexpr Fixed shortest_rest_s = 180;

}  // namespace

std::optional<Fixed> RestWatcher::watch(Fixed seconds, Fixed measured_c) {
  charged_ = charged_ || measured_c > working_c;
  discharged_ = discharged_ || measured_c < -working_c;
  if (measured_c.magnitude() > largest_offset_c || (measured_c - level_c_).magnitude() > noise_c) {
    level_c_ = measured_c;
    steady_s_ = 0;
    return std::nullopt;
  }
  if (steady_s_ == shortest_rest_s) {
    return std::nullopt;
  }
  level_c_ = between(level_c_, measured_c, seconds / (steady_s_ + seconds));
  steady_s_ = std::min(steady_s_ + seconds, shortest_rest_s);
  if (steady_s_ < shortest_rest_s) {
    return std::nullopt;
  }

  const bool same = earlier_level_c_ && (level_c_ - *earlier_level_c_).magnitude() < noise_c * 0.5;
  if (same && !(charged_ && discharged_)) {
    return std::nullopt;
  }
  earlier_level_c_ = level_c_;
  charged_ = discharged_ = false;
  return same ? earlier_level_c_ : std::nullopt;
}

}  // namespace cabinetd::soc
