#include "daemon/cli/packs/switches.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <stdexcept>
#include <thread>

#include <boost/json/parse.hpp>
#include <fmt/core.h>

#include "daemon/config/names.hpp"

namespace cabinetd::cli {
namespace {

using namespace std::chrono_literals;

constexpr auto longest_wait = 5s;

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

bool comes_true(const auto& condition) {
  const auto deadline = std::chrono::steady_clock::now() + longest_wait;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) {
      return false;
    }
    std::this_thread::sleep_for(100ms);
  }
  return true;
}

std::uint16_t flags_of(const Pack& pack) { return pack.read(native::reg::flags, 1).at(0); }

}  // namespace

void switch_cabinet(const DaemonClient& daemon, bool on) {
  const HttpResponse response =
      daemon.send("POST", "/api/v1/power", fmt::format(R"({{"pack": "all", "on": {}}})", on),
                  DaemonClient::long_patience);
  if (const boost::json::object reply = boost::json::parse(response.body).as_object();
      reply.contains("switched")) {
    for (const boost::json::value& words : reply.at("left_out").as_array()) {
      fmt::print("{}, and is left as it is\n", words.as_string().c_str());
    }
    const std::int64_t done = reply.at("switched").as_int64();
    fmt::print("{} {} {}\n", done, done == 1 ? "pack is" : "packs are", on ? "on" : "off");
  }
  body_of(response);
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
  if (!comes_true([&] { return ((flags_of(pack) & chosen->flag) != 0) == on; })) {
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
  if (!comes_true(is_silent)) {
    throw std::runtime_error{pack.name() + " stays awake, as it does while a charger is present"};
  }
  fmt::print("{} has left the bus. Its button or a charger wakes it\n", pack.name());
}

}  // namespace cabinetd::cli
