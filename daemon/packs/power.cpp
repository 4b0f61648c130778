#include "daemon/packs/power.hpp"

#include <algorithm>
#include <chrono>
#include <thread>

#include <fmt/core.h>

#include "daemon/api/registers.hpp"
#include "daemon/packs/pack.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

constexpr int broadcasts = 3;
constexpr auto time_to_follow_broadcast = 3s;
constexpr auto longest_wait_for_switches = 12s;

std::string about(const PackState& pack, std::string_view words) {
  return fmt::format("pack {}:{} {}", pack.place.bus, pack.place.address, words);
}

native::Registers command_for(bool on) {
  return {
      static_cast<std::uint16_t>(on ? native::Command::switch_on : native::Command::switch_off)};
}

/// Returns the packs that should follow.
std::vector<PackState> order_all(ApiBackend& backend, bool on, PowerOutcome& outcome) {
  std::vector<PackState> packs;
  const auto status = backend.status();
  for (const PackState& pack : status->decision->packs) {
    if (!pack.native) {
      (on ? outcome.left_out : outcome.failures).push_back(about(pack, "has a stock BMS"));
    } else if (!pack.online) {
      outcome.failures.push_back(about(pack, "is offline"));
    } else if (pack.in_bootloader) {
      outcome.failures.push_back(about(pack, "is in its bootloader, and switches on as it leaves"));
    } else {
      packs.push_back(pack);
    }
  }
  for (const UnknownPackOnBus& unknown : status->decision->unknown_packs) {
    outcome.failures.push_back(fmt::format("pack {}:? is offline", unknown.bus));
  }

  // A broadcast has no reply. It is repeated at once, because a pack that missed it carries the
  // whole load alone.
  for (int count = 0, failed = 0; count < broadcasts; ++count) {
    try {
      broadcast(backend, {.write_start = native::reg::command, .write_values = command_for(on)});
    } catch (const Refusal&) {
      if (++failed == broadcasts) {
        throw;
      }
    }
  }
  return packs;
}

PackState order_one(ApiBackend& backend, const PowerOrder& order) {
  const auto status = backend.status();
  const PackState& pack = pack_named(order.pack, *status->decision);
  Pack{backend, pack.id}.write(native::reg::command, command_for(order.on));
  return pack;
}

/// Noise may have cost it every broadcast. Returns whether it has acknowledged this order.
bool order_again(ApiBackend& backend, const PackState& pack, bool on) {
  try {
    Pack{backend, pack.id}.write(native::reg::command, command_for(on));
    return true;
  } catch (const Refusal&) {
    return false;
  }
}

/// Open MOSFETs prove nothing: a pack that missed the order may have tripped under the load that
/// the others left it, and would close again.
bool will_stay_off(ApiBackend& backend, const PackState& pack) {
  const auto status = backend.status();
  const auto shows_it = [&](const PackState& now) {
    return now.key == pack.key && now.online && now.reading->switched_off;
  };
  return std::ranges::any_of(status->decision->packs, shows_it) ||
         order_again(backend, pack, false);
}

/// Those of `packs` whose MOSFETs the status does not come to show as ordered.
std::vector<PackState> unconfirmed(const ApiBackend& backend, std::vector<PackState> packs, bool on,
                                   Duration longest) {
  const auto deadline = std::chrono::steady_clock::now() + longest;
  while (!packs.empty() && std::chrono::steady_clock::now() < deadline) {
    std::this_thread::sleep_for(100ms);
    const auto status = backend.status();
    for (const PackState& now : status->decision->packs) {
      if (now.online &&
          (now.reading->enabled.charge == true || now.reading->enabled.discharge == true) == on) {
        std::erase_if(packs, [&](const PackState& pack) { return pack.key == now.key; });
      }
    }
  }
  return packs;
}

const char* why_unconfirmed(ApiBackend& backend, const PackState& pack, bool on) {
  try {
    const PackReply flags =
        exchange_with_pack(backend, pack.id, {.read_start = native::reg::flags, .read_count = 1});
    if (((flags.values.at(0) & native::flag::switched_off) == 0) == on) {
      return on ? "is switched on but stays open: see its protections"
                : "is switched off but still conducts";
    }
  } catch (const Refusal&) {
    return "does not answer";
  }
  return "does not confirm";
}

}  // namespace

PowerOutcome switch_power(ApiBackend& backend, EventLog& events, const PowerOrder& order) {
  PowerOutcome outcome;
  const bool all = order.pack == "all";
  const std::vector<PackState> packs =
      all ? order_all(backend, order.on, outcome) : std::vector{order_one(backend, order)};
  // Before the wait, because the gateway may be about to lose its own power.
  events.record(
      {.kind = "power_changed",
       .severity = order.on ? Severity::info : Severity::warning,
       .pack_id = all ? "" : packs[0].id,
       .pack_name = all ? "" : packs[0].name,
       .text = fmt::format("{} was switched {} by {}", all ? "the cabinet" : packs[0].name,
                           order.on ? "on" : "off", order.who),
       .details = {{"on", order.on ? "true" : "false"}, {"by", order.who}}});

  std::vector<PackState> late = unconfirmed(backend, packs, order.on, time_to_follow_broadcast);
  for (const PackState& pack : late) {
    order_again(backend, pack, order.on);
  }
  late = unconfirmed(backend, late, order.on, longest_wait_for_switches);
  for (const PackState& pack : packs) {
    if (std::ranges::count(late, pack.key, &PackState::key) > 0) {
      outcome.failures.push_back(about(pack, why_unconfirmed(backend, pack, order.on)));
    } else if (all && !order.on && !will_stay_off(backend, pack)) {
      outcome.failures.push_back(about(pack, "is open for now, but has not taken the order"));
    } else {
      ++outcome.switched;
    }
  }
  return outcome;
}

}  // namespace cabinetd
