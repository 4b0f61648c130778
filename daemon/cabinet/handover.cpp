#include "daemon/cabinet/handover.hpp"

#include <algorithm>
#include <utility>

namespace cabinetd {
namespace {

bool is_as_before(const PackReading& before, const PackReading& now) {
  // More than a step of the load can move it.
  constexpr Ratio voltage_tolerance = 5_pct;
  return before.enabled == now.enabled && before.voltage && now.voltage &&
         (*now.voltage - *before.voltage).magnitude() <=
             portion(*before.voltage, voltage_tolerance);
}

}  // namespace

Handover::Handover(BusSnapshot earlier, Trust trust)
    : earlier_{std::move(earlier)},
      confirmed_{trust == Trust::at_once},
      standing_in_{confirmed_ && earlier_.first_sweep_done} {
  std::erase_if(earlier_.packs, [](const BusPack& pack) { return !pack.reading; });
}

std::shared_ptr<const BusSnapshot> Handover::complete(std::shared_ptr<const BusSnapshot> fresh,
                                                      Instant now) {
  if (earlier_.packs.empty() && !standing_in_) {
    return fresh;
  }
  drop_superseded(*fresh);
  standing_in_ = !fresh->first_sweep_done &&
                 (standing_in_ || (confirmed_ && earlier_.first_sweep_done && is_whole(now)));

  auto merged = std::make_shared<BusSnapshot>(*fresh);
  for (BusPack lent : earlier_.packs) {
    // After the sweep a pack that was not heard is silent, but it may still be on the busbar.
    lent.answering = lent.answering && standing_in_;
    const auto listed = std::ranges::find(merged->packs, lent.address, &BusPack::address);
    if (listed != merged->packs.end()) {
      // Under the poller's name for it, which is the one that a user can have it forget.
      lent.id = standing_in_ ? lent.id : listed->id;
      *listed = std::move(lent);
    } else if (standing_in_) {
      merged->packs.push_back(std::move(lent));
    }
  }
  if (standing_in_) {
    std::ranges::sort(merged->packs, {}, &BusPack::address);
    merged->first_sweep_done = true;
    merged->reading_lifetime = std::max(fresh->reading_lifetime, earlier_.reading_lifetime);
  }
  return merged;
}

void Handover::drop_superseded(const BusSnapshot& fresh) {
  std::erase_if(earlier_.packs, [&](const BusPack& old) {
    const auto same = std::ranges::find_if(fresh.packs, [&](const BusPack& pack) {
      return pack.id == old.id || pack.address == old.address;
    });
    if (same == fresh.packs.end()) {
      return fresh.first_sweep_done;
    }
    confirmed_ = confirmed_ || (same->reading && is_as_before(*old.reading, *same->reading));
    // A stock pack goes by its place until it has given its serial number.
    const bool is_another =
        same->address != old.address || (fresh.takes_orders && same->id != old.id);
    return same->reading || is_another;
  });
}

/// Otherwise the inverter would be told the limits and totals of a part of the cabinet.
bool Handover::is_whole(Instant now) const {
  return std::ranges::all_of(earlier_.packs, [&](const BusPack& pack) {
    return !pack.answering || now - pack.read_at <= earlier_.reading_lifetime;
  });
}

}  // namespace cabinetd
