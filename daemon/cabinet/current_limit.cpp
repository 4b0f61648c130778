#include "daemon/cabinet/current_limit.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include <fmt/core.h>

#include "daemon/cabinet/allowance.hpp"
#include "daemon/cabinet/one_way_packs.hpp"

namespace cabinetd {
namespace {

/// The doubt kept in hand, in standard deviations of a pack's current.
constexpr double spare_deviations = 2;
/// Above this margin it is the doubt, more than any pack, that bounds the limit.
constexpr double largest_margin_of_a_known_share = 0.2;
constexpr Current overload_beyond_noise = 2_A;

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
  if (const auto updating = std::ranges::find_if(packs, &PackState::updating);
      updating != packs.end()) {
    return fmt::format("{} is being updated, and no other allows {}", updating->name,
                       name_of(direction));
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

/// The packs that a limit is built on.
struct Carriers {
  ShareLine group;
  Current limiters_allow;
  Current limiters_take;
};

/// A pack that may carry current, with its line in the direction of the limit.
struct Member {
  const PackState* pack;
  ShareLine line;
  double counted_part = 0;
};

/// Sets each member's counted part, and returns the line of all those parts.
ShareLine count_on(std::span<Member> members, Direction direction) {
  std::vector<const PackState*> proven;
  for (const Member& member : members) {
    if (member.pack->proven[direction]) {
      proven.push_back(member.pack);
    }
  }
  const std::vector<double> parts = parts_to_count_on(proven, direction);
  auto next_part = parts.begin();
  ShareLine group;
  for (Member& member : members) {
    member.counted_part = member.pack->proven[direction] ? *next_part++ : 0;
    group += member.line.scaled(member.counted_part);
  }
  return group;
}

/// Where the packs stand far apart and none ties the busbar to itself, a silent one may be among
/// those that lag. It then takes current from the leaders, on top of the inverter's and unseen.
const PackState* unseen_drain(std::span<const Member> members, Direction direction) {
  const PackState* silent = nullptr;
  bool far_apart = false;
  for (const auto& [pack, line, counted_part] : members) {
    if (pack->online && !is_one_way(*pack, direction)) {
      return nullptr;
    }
    silent = pack->online ? silent : pack;
    far_apart = far_apart || (pack->proven[direction] && counted_part == 0);
  }
  return far_apart ? silent : nullptr;
}

/// A stop for the second or two until such a pack opens would black out the house for nothing.
bool is_passed_over(const PackState& pack, std::span<const PackState> packs, Direction direction) {
  return direction == Direction::discharge && pack.about_to_trip &&
         std::ranges::any_of(packs, [](const PackState& other) {
           return other.proven.discharge && !other.about_to_trip;
         });
}

/// A load that every pack is seen to carry within its allowance needs no model to prove it safe.
Current current_seen_to_be_safe(std::span<const PackState> packs, Direction direction) {
  constexpr double most_headroom = 1.05;
  double headroom = most_headroom;
  Current total;
  for (const PackState& pack : packs) {
    if (pack.path[direction] == Path::open) {
      continue;
    }
    const Current carried = pack.proven[direction] ? flowing(direction, *pack.current()) : 0_A;
    if (!pack.proven[direction] || carried > pack.allowance[direction]->current) {
      return 0_A;
    }
    if (carried > 0_A) {
      headroom = std::min(headroom, pack.allowance[direction]->current.in(carried));
    }
    total += carried;
  }
  return total.times(headroom);
}

/// The filters need two sweeps to take in a surprise, and some packs trip sooner. So a pack that is
/// read above its allowance cuts the limit in proportion at once.
CurrentLimit under_overloads(const CurrentLimit& limit, std::span<const PackState> packs,
                             Direction direction) {
  Current total;
  for (const PackState& pack : packs) {
    total += pack.proven[direction] ? flowing(direction, *pack.current()) : 0_A;
  }
  // After a step of the load, the packs not yet read again still show the old total.
  total = std::max(total, limit.current);

  CurrentLimit lowest = limit;
  for (const PackState& pack : packs) {
    if (!pack.proven[direction] || is_behind_limiter(pack, direction) ||
        is_passed_over(pack, packs, direction)) {
      continue;
    }
    const Current carried = flowing(direction, *pack.current());
    const Current allowed = pack.allowance[direction]->current;
    if (carried > allowed + overload_beyond_noise &&
        total.times(allowed.in(carried)) < lowest.current) {
      lowest = {total.times(allowed.in(carried)),
                fmt::format("{} carries {:.0f} A and allows {:.0f} A", pack.name, carried.in(1_A),
                            allowed.in(1_A))};
    }
  }
  return lowest;
}

}  // namespace

CurrentLimit limit_from_shares(std::span<const PackState> packs, std::span<const ShareLine> lines,
                               Direction direction) {
  Carriers carriers;
  std::vector<Member> on_busbar;
  for (std::size_t index = 0; index < packs.size(); ++index) {
    const PackState& pack = packs[index];
    if (pack.path[direction] == Path::open || !pack.allowance[direction] ||
        is_passed_over(pack, packs, direction)) {
      continue;
    }
    const Current allowed = pack.allowance[direction]->current;
    if (allowed == 0_A) {
      return {0_A, why_bound(pack, {}, direction)};
    }
    if (!is_behind_limiter(pack, direction)) {
      on_busbar.push_back(
          {&pack, direction == Direction::charge ? lines[index] : lines[index].mirrored()});
    } else if (pack.proven[direction]) {
      carriers.limiters_allow += allowed;
      carriers.limiters_take += std::clamp(*pack.current(), 0_A, allowed);
    }
  }
  carriers.group = count_on(on_busbar, direction);
  if (carriers.group.conductance == 0) {
    return carriers.limiters_allow > 0_A
               ? CurrentLimit{carriers.limiters_allow, "the packs charge through their limiters"}
               : CurrentLimit{0_A, why_no_pack(packs, direction)};
  }

  const PackState* tightest_pack = nullptr;
  ShareBound tightest;
  for (const auto& [pack, line, counted_part] : on_busbar) {
    // A pack that is not counted on is at its worst when it alone of its kind is there.
    ShareLine with_pack = carriers.group;
    with_pack += line.scaled(1 - counted_part);
    const ShareBound bound =
        bound_by(line, with_pack, pack->allowance[direction]->current.in(1_A), spare_deviations);
    if (tightest_pack == nullptr || bound.total_a < tightest.total_a) {
      tightest_pack = pack;
      tightest = bound;
    }
  }
  Current limit = (1_A).times(tightest.total_a) + carriers.limiters_take;
  if (const PackState* silent = unseen_drain(on_busbar, direction)) {
    return under_overloads({limit / 2, why_bound(*silent, tightest, direction)}, packs, direction);
  }
  if (tightest.margin > largest_margin_of_a_known_share) {
    // So that a restart, which forgets the shares, does not cut into the running load.
    limit = std::max(limit, current_seen_to_be_safe(packs, direction));
  }
  return under_overloads({limit, why_bound(*tightest_pack, tightest, direction)}, packs, direction);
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
