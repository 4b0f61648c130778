#include "daemon/cabinet/handover.hpp"

#include <algorithm>
#include <utility>

#include "daemon/cabinet/place_id.hpp"

namespace cabinetd {
namespace {

bool is_as_before(const PackReading& before, const PackReading& now) {
  // More than a step of the load can move it.
  constexpr Ratio voltage_tolerance = 5_pct;
  return before.enabled == now.enabled && before.voltage && now.voltage &&
         (*now.voltage - *before.voltage).magnitude() <=
             portion(*before.voltage, voltage_tolerance);
}

/// The pack with that ID, wherever it now is, and else the one at that address.
const BusPack* successor_in(const BusSnapshot& bus, const std::string& id, int address) {
  auto found = std::ranges::find(bus.packs, id, &BusPack::id);
  if (found == bus.packs.end()) {
    found = std::ranges::find(bus.packs, address, &BusPack::address);
  }
  return found == bus.packs.end() ? nullptr : &*found;
}

}  // namespace

Handover::Handover(BusSnapshot earlier, Trust trust)
    : earlier_{std::move(earlier)},
      confirmed_{trust == Trust::at_once},
      standing_in_{confirmed_ && earlier_.first_sweep_done} {
  std::erase_if(earlier_.packs, [](const BusPack& pack) { return !pack.reading; });
  for (const BusPack& pack : earlier_.packs) {
    if (!goes_by_its_place(pack)) {
      stock_ids_.emplace(pack.address, pack.id);
    }
  }
}

std::shared_ptr<const BusSnapshot> Handover::complete(std::shared_ptr<const BusSnapshot> fresh,
                                                      Instant now) {
  if (earlier_.packs.empty() && stock_ids_.empty() && !standing_in_) {
    return fresh;
  }
  drop_superseded(*fresh);
  standing_in_ = !fresh->first_sweep_done &&
                 (standing_in_ || (confirmed_ && earlier_.first_sweep_done && is_whole(now)));

  auto merged = std::make_shared<BusSnapshot>(*fresh);
  for (BusPack& pack : merged->packs) {
    if (const auto id = stock_ids_.find(pack.address); id != stock_ids_.end()) {
      pack.id = id->second;
    }
  }
  for (BusPack lent : earlier_.packs) {
    // After the sweep a pack that was not heard is silent, but it may still be on the busbar.
    lent.answering = lent.answering && standing_in_;
    const auto listed = std::ranges::find(merged->packs, lent.address, &BusPack::address);
    if (listed != merged->packs.end()) {
      lent.id = goes_by_its_place(lent) ? listed->id : lent.id;  // The bus may have a new number.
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
    const BusPack* same = successor_in(fresh, old.id, old.address);
    if (same == nullptr) {
      return fresh.first_sweep_done;
    }
    confirmed_ = confirmed_ || (same->reading && is_as_before(*old.reading, *same->reading));
    // Until its sweep a native poller knows only what is stored under the name of its port.
    const bool is_another = same->address != old.address ||
                            (fresh.takes_orders && fresh.first_sweep_done && same->id != old.id);
    return same->reading || is_another;
  });
  std::erase_if(stock_ids_, [&](const auto& entry) {
    const BusPack* same = successor_in(fresh, entry.second, entry.first);
    return fresh.takes_orders ||
           (same != nullptr ? !goes_by_its_place(*same) : fresh.first_sweep_done);
  });
}

/// Otherwise the inverter would be told the limits and totals of a part of the cabinet.
bool Handover::is_whole(Instant now) const {
  return std::ranges::all_of(earlier_.packs, [&](const BusPack& pack) {
    return !pack.answering || now - pack.read_at <= earlier_.reading_lifetime;
  });
}

std::string pollers_id_for(const std::string& id, const BusSnapshot& completed,
                           const BusSnapshot& fresh) {
  const auto shown = std::ranges::find(completed.packs, id, &BusPack::id);
  const BusPack* own =
      shown == completed.packs.end() ? nullptr : successor_in(fresh, id, shown->address);
  return own != nullptr && goes_by_its_place(*own) ? own->id : id;
}

}  // namespace cabinetd
