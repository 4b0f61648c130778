#include "daemon/cli/packs/switches.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <stdexcept>
#include <thread>

#include <fmt/format.h>

#include "daemon/config/names.hpp"

namespace cabinetd::cli {
namespace {

using namespace std::chrono_literals;

constexpr int broadcasts = 3;
constexpr auto longest_wait = 15s;
constexpr auto longest_wait_for_one = 5s;

struct Switch {
  std::string_view name;
  std::uint16_t force_bit;
  std::uint16_t flag;
};

constexpr auto switches = std::to_array<Switch>({
    {"charge", native::force::charge, native::flag::charge_enabled},
    {"discharge", native::force::discharge, native::flag::discharge_enabled},
    {"limiter", native::force::limiter, native::flag::limiter_on},
    {"heater", native::force::heater, native::flag::heating},
});

bool comes_true(std::chrono::seconds within, const auto& condition) {
  const auto deadline = std::chrono::steady_clock::now() + within;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) {
      return false;
    }
    std::this_thread::sleep_for(100ms);
  }
  return true;
}

std::uint16_t flags_of(const Pack& pack) { return pack.read(native::reg::flags, 1).at(0); }

/// Those of `packs` that do not show the order in their flags.
std::vector<ListedPack> disobedient(const DaemonClient& daemon, std::vector<ListedPack> packs,
                                    bool on) {
  std::erase_if(packs, [&](const ListedPack& pack) {
    try {
      return ((flags_of(Pack{daemon, pack.id}) & native::flag::switched_off) == 0) == on;
    } catch (const std::exception&) {
      return false;
    }
  });
  return packs;
}

/// Those of `packs` whose MOSFETs the status does not come to show as ordered.
std::vector<ListedPack> unconfirmed(const DaemonClient& daemon, std::vector<ListedPack> packs,
                                    bool on) {
  comes_true(longest_wait, [&] {
    for (const ListedPack& now : list_packs(daemon)) {
      if (now.online && now.conducts == on) {
        std::erase_if(packs, [&](const ListedPack& pack) { return pack.id == now.id; });
      }
    }
    return packs.empty();
  });
  return packs;
}

}  // namespace

void switch_cabinet(const DaemonClient& daemon, bool on) {
  std::vector<ListedPack> packs;
  std::vector<std::string> failures;
  for (const ListedPack& pack : list_packs(daemon)) {
    if (pack.reachable()) {
      packs.push_back(pack);
    } else if (pack.native || !on) {
      failures.push_back(pack.obstacle());
    } else {
      fmt::print("{}, and is left as it is\n", pack.obstacle());
    }
  }

  // A broadcast has no reply. It is repeated at once, because a pack that missed it carries the
  // whole load alone.
  const native::Command order = on ? native::Command::switch_on : native::Command::switch_off;
  for (int count = 0; count < broadcasts; ++count) {
    broadcast(daemon, native::reg::command, static_cast<std::uint16_t>(order));
  }

  const std::vector<ListedPack> late = unconfirmed(daemon, packs, on);
  const std::vector<ListedPack> deaf = disobedient(daemon, late, on);
  for (const ListedPack& pack : late) {
    const bool heard = std::ranges::find(deaf, pack.id, &ListedPack::id) == deaf.end();
    const char* state = on ? "is switched on but stays open: see `cabinetctl status`"
                           : "is switched off but still conducts";
    failures.push_back(fmt::format("pack {} {}", pack.place, heard ? state : "does not confirm"));
  }
  const char* word = on ? "on" : "off";
  const std::size_t done = packs.size() - late.size();
  fmt::print("{} {} {}\n", done, done == 1 ? "pack is" : "packs are", word);
  if (!failures.empty()) {
    throw std::runtime_error{fmt::format("not every pack is known to be {}{}:\n  {}", word,
                                         on ? "" : ", so the busbar may be live",
                                         fmt::join(failures, "\n  "))};
  }
}

void force_switch(const Pack& pack, std::string_view name, std::string_view mode,
                  std::uint16_t seconds) {
  const auto* const chosen = std::ranges::find(switches, name, &Switch::name);
  if (chosen == switches.end()) {
    throw std::invalid_argument{
        unknown_name("switch", name, {"charge", "discharge", "limiter", "heater", "sleep"})};
  }
  const native::Registers old = pack.read(native::reg::force_on, 3);
  const auto with_bit = [&](std::uint16_t bits, bool set) {
    return static_cast<std::uint16_t>(set ? bits | chosen->force_bit : bits & ~chosen->force_bit);
  };
  const bool on = mode == "on";
  native::Registers order{with_bit(old.at(0), on), with_bit(old.at(1), mode == "off"), seconds};
  if (mode == "auto") {
    const bool others_remain = order[0] != 0 || order[1] != 0;
    order[2] = others_remain ? std::max<std::uint16_t>(old.at(2), 1) : 0;
    pack.write(native::reg::force_on, order);
    fmt::print("{}: {} is automatic\n", pack.name(), name);
    return;
  }
  try {
    pack.write(native::reg::force_on, order);
  } catch (const std::runtime_error& error) {
    const bool optional_part = name == "limiter" || name == "heater";
    throw std::runtime_error{
        error.what() + (on && optional_part ? fmt::format(". Has it a {} fitted?", name) : "")};
  }
  if (!comes_true(longest_wait_for_one,
                  [&] { return ((flags_of(pack) & chosen->flag) != 0) == on; })) {
    throw std::runtime_error{fmt::format(
        "{}: {} is not {}, because the pack's own rules come first; see `cabinetctl status`. The "
        "order stands for {} s, or until `auto`.",
        pack.name(), name, mode, seconds)};
  }
  fmt::print("{}: {} is forced {} for {} s\n", pack.name(), name, mode, seconds);
}

void force_sleep(const Pack& pack) {
  pack.write(native::reg::command, {static_cast<std::uint16_t>(native::Command::sleep)});
  const auto is_silent = [&] {
    try {
      flags_of(pack);
      return false;
    } catch (const std::runtime_error&) {
      return true;
    }
  };
  if (!comes_true(longest_wait_for_one, is_silent)) {
    throw std::runtime_error{pack.name() + " stays awake, as it does while a charger is present"};
  }
  fmt::print("{} has left the bus. Its button or a charger wakes it\n", pack.name());
}

}  // namespace cabinetd::cli
