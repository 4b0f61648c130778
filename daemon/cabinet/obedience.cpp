#include "daemon/cabinet/obedience.hpp"

#include <algorithm>
#include <utility>

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

// Inverters regulate loosely, and each pack's current sensor has an offset.
constexpr Ratio tolerated_excess = 10_pct;
constexpr Current tolerated_current = 2_A;
constexpr Current tolerated_per_pack = 250_mA;

constexpr Duration warn_after = 12s;  // A Sunny Island takes about 10 s to act.
constexpr Duration alarm_after = 30s;
constexpr Duration open_after = 45s;
constexpr Duration stay_open = 5min;
/// Within this time of an opening, a new excess opens the MOSFETs where it would have warned.
constexpr Duration remembered_for = 30min;

}  // namespace

Current tolerated_under(Current limit, int packs_online) {
  return portion(limit, 100_pct + tolerated_excess) + tolerated_current +
         packs_online * tolerated_per_pack;
}

ObedienceWatch::Response ObedienceWatch::update(Current current, Current limit, int packs_online,
                                                bool can_open, Instant now) {
  const Duration elapsed =
      std::min<Duration>(now - std::exchange(updated_at_, now).value_or(now), 2s);
  auto& [excess_time, opened_at] = record_;
  if (opened_at && now - *opened_at < stay_open) {
    return Response::open_mosfets;
  }

  // Good behaviour works the time off instead of clearing it, so that a brief dip hides nothing.
  const Current tolerated = tolerated_under(limit, packs_online);
  excess_time = std::clamp<Duration>(excess_time + (current > tolerated ? elapsed : -3 * elapsed),
                                     0s, open_after);

  const bool again = opened_at && now - *opened_at < remembered_for;
  if (can_open && excess_time >= (again ? warn_after : open_after)) {
    opened_at = now;
    excess_time = 0s;
    return Response::open_mosfets;
  }
  if (excess_time >= alarm_after) {
    return Response::alarm;
  }
  return excess_time >= warn_after ? Response::warn : Response::none;
}

}  // namespace cabinetd
