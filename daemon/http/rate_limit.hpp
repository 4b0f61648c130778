#pragma once

#include <algorithm>
#include <map>
#include <string>

#include "protocols/instant.hpp"

namespace cabinetd {

/// Allows `burst` at once, and then one in each `interval`.
struct Rate {
  int burst = 0;
  Duration interval{};
};

/// Rations something for each client, and for all of them together. Time is passed in.
class RateLimit {
 public:
  RateLimit(Rate each, Rate all) : each_{each}, all_{all} {}

  /// How long until `client` may have one more. Zero if it may now.
  [[nodiscard]] Duration wait(const std::string& client, Instant now) const {
    const auto found = clients_.find(client);
    return std::max({Duration::zero(), wait(all_, all_paid_at_, now),
                     wait(each_, found == clients_.end() ? now : found->second, now)});
  }

  /// Only after a `wait` of zero, which is what bounds the number of clients that are remembered.
  void count(const std::string& client, Instant now) {
    std::erase_if(clients_, [now](const auto& entry) { return entry.second <= now; });
    clients_.try_emplace(client, now).first->second += each_.interval;
    all_paid_at_ = std::max(all_paid_at_, now) + all_.interval;
  }

 private:
  static Duration wait(Rate rate, Instant paid_at, Instant now) {
    return paid_at - now - (rate.burst - 1) * rate.interval;
  }

  Rate each_;
  Rate all_;
  /// When what has been used so far will have been earned.
  std::map<std::string, Instant> clients_;
  Instant all_paid_at_;
};

}  // namespace cabinetd
