#include "daemon/update/checks.hpp"

#include <algorithm>
#include <chrono>

#include <fmt/core.h>

#include "daemon/cabinet/aggregate.hpp"
#include "daemon/cabinet/allowance.hpp"

namespace cabinetd {
namespace {

/// On CAN a limit that has fallen leaves out of turn. On RS485 the inverter asks for it in a round
/// of several requests.
constexpr std::chrono::milliseconds time_to_tell_over_can{500};
constexpr std::chrono::seconds time_to_tell_over_rs485{5};
/// A link that has sent nothing for this long has no inverter to tell.
constexpr std::chrono::seconds link_is_idle_after{15};

}  // namespace

std::optional<std::string> why_not_updatable(const PackState& pack,
                                             const std::optional<std::string>& board,
                                             const UpdateOrder& order) {
  if (!pack.native) {
    return "it has a stock BMS";
  }
  if (board && board != order.file.board()) {
    return "its board is " + *board;
  }
  if (!board || !pack.online) {
    return "it does not answer";
  }
  if (pack.reading->switched_off) {
    return "it is switched off, and a restart would switch it on";
  }
  if (pack.reading->forced) {
    return "it has a forced switch, which a restart would end";
  }
  const ConditionSet faults = pack.protections() - ordinary_stops;
  if (!faults.empty() && !order.pack) {
    return fmt::format("a restart would clear its {}; name it with --pack if you mean that",
                       name_of(*faults.begin()));
  }
  return std::nullopt;
}

bool is_last_to_carry(const PackState& pack, const Decision& decision) {
  return pack.path.discharge != Path::open &&
         std::ranges::none_of(decision.packs, [&](const PackState& other) {
           return other.key != pack.key && other.path.discharge == Path::closed;
         });
}

std::optional<std::string> why_held_open(const Decision& decision) {
  for (const Direction direction : both_directions) {
    if (decision.orders.hold_open[direction]) {
      return fmt::format(
          "it is held open because the inverter ignored the {} limit, and a restart would end that",
          name_of(direction));
    }
  }
  return std::nullopt;
}

std::optional<std::string> why_others_cannot_carry(const Decision& decision) {
  const CabinetState& cabinet = decision.cabinet;
  for (const Direction direction : both_directions) {
    const Current flows = cabinet.totals ? flowing(direction, cabinet.totals->current) : 0_A;
    const Current limit = cabinet.limits.current(direction);
    if (flows > tolerated_under(limit, cabinet.packs.online)) {
      return fmt::format("the {} current is {} A, and without it the limit is {} A",
                         name_of(direction), flows.nearest(1_A), limit / 1_A);
    }
  }
  return std::nullopt;
}

std::optional<std::string> why_unhealthy(const PackState& pack, const PackReading* before) {
  if (!pack.online) {
    return "it does not answer";
  }
  if (pack.in_bootloader) {
    return "it has fallen back into its bootloader";
  }
  const PackReading& now = *pack.reading;
  ConditionSet faults = (now.warnings | now.protections) & hardware_failures;
  if (before != nullptr && pack.sound) {
    faults = (faults | (now.protections - ordinary_stops)) - before->warnings - before->protections;
  }
  if (!faults.empty()) {
    return fmt::format("it reports {}", name_of(*faults.begin()));
  }
  return pack.sound ? std::nullopt : std::optional{pack.problem};
}

std::optional<std::string> why_off_busbar(const PackState& pack, const PackReading* before) {
  const PackReading& now = *pack.reading;
  for (const Direction direction : both_directions) {
    const bool was_closed =
        before != nullptr ? is_enabled(*before, direction) : now.protections.empty();
    if (!was_closed || is_enabled(now, direction)) {
      continue;
    }
    if (!now.protections.empty()) {
      return fmt::format("it reports {}", name_of(*now.protections.begin()));
    }
    return now.joining ? "it waits for its voltage to near the busbar's"
                       : fmt::format("its {} MOSFET is open", name_of(direction));
  }
  return std::nullopt;
}

LimitsDelivery::LimitsDelivery(const ApiBackend& backend, Instant lowered_at) : backend_{backend} {
  const std::size_t inverters = backend.status()->inverters.size();
  for (std::size_t inverter = 0; inverter < inverters; ++inverter) {
    const Traffic traffic = backend.traffic(inverter, 0);
    const auto last =
        std::find_if(traffic.entries.rbegin(), traffic.entries.rend(),
                     [](const TrafficEntry& entry) { return entry.way == Way::sent; });
    if (last != traffic.entries.rend() && lowered_at - last->at < link_is_idle_after) {
      const bool over_can = std::holds_alternative<CanFrame>(last->data);
      waiting_.push_back(
          {inverter, last->sequence,
           lowered_at + (over_can ? time_to_tell_over_can : time_to_tell_over_rs485)});
    }
  }
}

bool LimitsDelivery::is_complete() {
  std::erase_if(waiting_, [this](const Link& link) {
    return std::ranges::any_of(
        backend_.traffic(link.inverter, link.sequence).entries,
        [&](const TrafficEntry& entry) { return entry.way == Way::sent && entry.at >= link.due; });
  });
  return waiting_.empty();
}

}  // namespace cabinetd
