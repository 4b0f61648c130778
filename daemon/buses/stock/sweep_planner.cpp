#include "daemon/buses/stock/sweep_planner.hpp"

#include <algorithm>
#include <utility>

namespace cabinetd {
namespace {

constexpr int failures_until_silent = 3;
constexpr Duration shortest_lifetime = std::chrono::seconds{5};

}  // namespace

SweepPlanner::SweepPlanner(const StockVariant& variant, const std::vector<int>& listed)
    : shortest_sweep_{variant.timing.shortest_sweep},
      one_pack_only_{listed.empty() && variant.ignores_address} {
  for (const int number : listed) {
    addresses_[number].expected = true;
  }
  if (listed.empty()) {
    for (int number = variant.lowest_address; number <= variant.highest_searched(); ++number) {
      addresses_[number];
    }
  }
}

void SweepPlanner::restart(Instant now) {
  sweep_.clear();
  for (auto& [number, address] : addresses_) {
    address = {.expected = address.expected};
    sweep_.push_back(number);
  }
  began_ = now;
  searching_ = true;
}

void SweepPlanner::plan_sweep(Instant now, const std::function<bool(int)>& was_heard) {
  longest_sweep_ = now - std::exchange(began_, now);
  searching_ = std::exchange(search_wanted_, false);
  for (const auto& [number, address] : addresses_) {
    if (was_heard(number) || address.live || searching_) {
      sweep_.push_back(number);
    }
  }
  if (sweep_.empty() || probes_.allows(now)) {
    if (const std::optional<int> silent = next_to_probe()) {
      sweep_.push_back(*silent);
    }
  }
}

/// Packs that are missed take turns with addresses where none has ever been.
std::optional<int> SweepPlanner::next_to_probe() {
  probing_expected_ = !probing_expected_;
  const auto rank = [this](const Address& address) {
    return std::pair{address.expected != probing_expected_, address.tried_at};
  };
  std::optional<int> best;
  for (const auto& [number, address] : addresses_) {
    if (std::ranges::count(sweep_, number) == 0 &&
        (!best || rank(address) < rank(addresses_.at(*best)))) {
      best = number;
    }
  }
  return best;
}

void SweepPlanner::succeeded(Instant now) {
  const int number = next();
  // Packs come back together, as when a cable is plugged in.
  search_wanted_ = search_wanted_ || (!is_live(number) && !searching_);
  addresses_[number] = {.expected = true, .live = true};
  if (one_pack_only_) {
    std::erase_if(addresses_, [number](const auto& entry) { return entry.first != number; });
    sweep_.resize(1);
  }
  end_turn(now);
}

void SweepPlanner::failed(Instant began, Instant now, bool replied) {
  Address& address = addresses_.at(next());
  address.expected = address.expected || replied;
  if (address.live) {
    address.live = ++address.failures < failures_until_silent;
  } else {
    probes_.spend(began, now);
  }
  end_turn(now);
}

void SweepPlanner::end_turn(Instant now) {
  addresses_.at(next()).tried_at = now;
  sweep_.pop_front();
  longest_sweep_ = std::max(longest_sweep_, now - began_);
  first_sweep_done_ = first_sweep_done_ || sweep_.empty();
}

Duration SweepPlanner::reading_lifetime() const {
  return std::max(failures_until_silent * std::max(longest_sweep_, shortest_sweep_),
                  shortest_lifetime);
}

}  // namespace cabinetd
