#include "daemon/cabinet/current_limit.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include <fmt/core.h>

#include "daemon/cabinet/allowance.hpp"

namespace cabinetd {
namespace {

/// The doubt kept in hand, in standard deviations of a pack's current.
constexpr double spare_deviations = 2;
/// Above this margin it is the doubt, more than any pack, that bounds the limit.
constexpr double largest_margin_of_a_known_share = 0.2;

bool is_behind_limiter(const PackState& pack, Direction direction) {
  return direction == Direction::charge && pack.reading->limiter_on;
}

std::string why_no_pack(std::span<const PackState> packs, Direction direction) {
  const auto troubled = std::ranges::find_if(packs, [&](const PackState& pack) {
    return pack.path[direction] == Path::perhaps && !pack.problem.empty();
  });
  if (troubled != packs.end()) {
    return fmt::format("{}: {}", troubled->name, troubled->problem);
  }
  if (std::ranges::none_of(packs, &PackState::counted)) {
    return "no pack is in service";
  }
  return fmt::format("no pack allows {}", name_of(direction));
}

std::string why_bound(const PackState& pack, const ShareBound& bound, Direction direction) {
  const Allowance& allowance = *pack.allowance[direction];
  if (!pack.online) {
    return fmt::format("{} is silent and may still be on the busbar", pack.name);
  }
  if (allowance.cause != Allowance::Cause::own_limit || bound.total_a == 0 || bound.share > 0.995) {
    return describe(allowance, pack.name);
  }
  if (bound.margin > largest_margin_of_a_known_share) {
    return "cautious until the packs' shares are measured";
  }
  return fmt::format("{} carries {:.0f} % of the current", pack.name, 100 * bound.share);
}

/// The packs that the limit counts on.
struct Carriers {
  Carriers(std::span<const PackState> packs, Direction flow)
      : direction{flow},
        // A pack on probation is better than none.
        proven_only{std::ranges::any_of(packs, [&](const PackState& pack) {
          return pack.proven[flow] && !is_behind_limiter(pack, flow);
        })} {}

  [[nodiscard]] bool include(const PackState& pack) const {
    return proven_only ? pack.proven[direction] : pack.path[direction] == Path::closed;
  }

  Direction direction;
  bool proven_only;
};

}  // namespace

CurrentLimit limit_from_shares(std::span<const PackState> packs, std::span<const ShareLine> lines,
                               Direction direction) {
  const auto line_of = [&](std::size_t index) {
    return direction == Direction::charge ? lines[index] : lines[index].mirrored();
  };
  const Carriers carriers{packs, direction};
  ShareLine group;
  Current limiters_allow;
  Current limiters_take;
  for (std::size_t index = 0; index < packs.size(); ++index) {
    const PackState& pack = packs[index];
    if (carriers.include(pack) && is_behind_limiter(pack, direction)) {
      limiters_allow += pack.allowance[direction]->current;
      limiters_take += std::clamp(*pack.current(), 0_A, pack.allowance[direction]->current);
    } else if (carriers.include(pack)) {
      group += line_of(index);
    }
  }

  const PackState* tightest_pack = nullptr;
  ShareBound tightest;
  for (std::size_t index = 0; index < packs.size(); ++index) {
    const PackState& pack = packs[index];
    if (pack.path[direction] == Path::open || !pack.allowance[direction]) {
      continue;
    }
    const Current allowed = pack.allowance[direction]->current;
    if (allowed == 0_A) {
      return {0_A, why_bound(pack, {}, direction)};
    }
    if (is_behind_limiter(pack, direction) || group.conductance == 0) {
      continue;
    }
    // A pack that is not counted on is at its worst when it alone of its kind is there.
    ShareLine with_pack = group;
    if (!carriers.include(pack)) {
      with_pack += line_of(index);
    }
    // Doubt about a silent pack only ever grows, and leaving it out of the group is margin enough.
    const ShareBound bound =
        bound_by(line_of(index), with_pack, allowed.in(1_A), pack.online ? spare_deviations : 0);
    if (tightest_pack == nullptr || bound.total_a < tightest.total_a) {
      tightest_pack = &pack;
      tightest = bound;
    }
  }

  if (tightest_pack != nullptr) {
    return {(1_A).times(tightest.total_a) + limiters_take,
            why_bound(*tightest_pack, tightest, direction)};
  }
  if (limiters_allow > 0_A) {
    return {limiters_allow, "the packs charge through their limiters"};
  }
  return {0_A, why_no_pack(packs, direction)};
}

CurrentLimit limit_after_unread_trips(const CurrentLimit& limit, std::span<const PackState> packs,
                                      Direction direction) {
  const auto carrying = std::ranges::count(
      packs, Path::closed, [&](const PackState& pack) { return pack.path[direction]; });
  const auto assumed_left = std::max<std::ptrdiff_t>(1, std::min(carrying - 2, carrying / 2));
  return {limit.current * assumed_left / std::max(carrying, assumed_left),
          "several packs have just tripped"};
}

}  // namespace cabinetd
