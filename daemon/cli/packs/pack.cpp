#include "daemon/cli/packs/pack.hpp"

#include <chrono>
#include <stdexcept>
#include <thread>

#include <boost/json/parse.hpp>
#include <boost/json/value_to.hpp>
#include <fmt/core.h>

#include "daemon/http/json_text.hpp"
#include "daemon/log/log.hpp"

namespace cabinetd::cli {
namespace {

namespace json = boost::json;

constexpr int most_attempts = 4;
// After a lost reply, the daemon must find the pack again before it passes anything on.
constexpr std::chrono::milliseconds pause_after_failure{500};
constexpr std::string_view registers_route = "/api/v1/registers";

json::object writing(std::uint16_t start, const native::Registers& values) {
  return {{"start", start}, {"values", json::array(values.begin(), values.end())}};
}

json::object reading(std::uint16_t start, std::size_t count) {
  return {{"start", start}, {"count", count}};
}

native::Registers values_in(const json::value& reply) {
  return json::value_to<native::Registers>(reply.at("values"));
}

std::string text_in(const native::Registers& registers) {
  std::string text;
  for (const std::uint16_t pair : registers) {
    text += {static_cast<char>(pair >> 8U), static_cast<char>(pair & 0xFFU)};
  }
  return log::printable(text.substr(0, text.find('\0')));
}

}  // namespace

Pack::Pack(const DaemonClient& daemon, std::string typed)
    : daemon_{&daemon}, id_{std::move(typed)} {
  if (id_ == "all") {
    throw std::invalid_argument{"this command takes one pack, not \"all\""};
  }
  const json::value reply =
      exchange({{"read", reading(native::reg::board_name, native::board_name_registers)}});
  id_ = reply.at("id").as_string();  // An address could pass to another pack meanwhile.
  name_ = reply.at("name").as_string();
  board_ = text_in(values_in(reply));
}

native::Registers Pack::read(std::uint16_t start, std::size_t count) const {
  return values_in(exchange({{"read", reading(start, count)}}));
}

void Pack::write(std::uint16_t start, const native::Registers& values) const {
  exchange({{"write", writing(start, values)}});
}

native::Registers Pack::write_and_read(std::uint16_t write_start, const native::Registers& values,
                                       std::uint16_t read_start, std::size_t count) const {
  return values_in(
      exchange({{"write", writing(write_start, values)}, {"read", reading(read_start, count)}}));
}

json::value Pack::exchange(json::object request) const {
  request["pack"] = id_;
  for (int attempt = 1;; ++attempt) {
    try {
      return json::parse(daemon_->request("POST", registers_route, json_text(request)));
    } catch (const std::runtime_error&) {
      if (attempt == most_attempts) {
        throw;
      }
      std::this_thread::sleep_for(pause_after_failure);
    }
  }
}

std::string ListedPack::obstacle() const {
  return fmt::format("pack {} {}", place, native ? "is offline" : "has a stock BMS");
}

std::vector<ListedPack> list_packs(const DaemonClient& daemon) {
  const json::value status = json::parse(daemon.get("/api/v1/status"));
  std::vector<ListedPack> packs;
  for (const json::value& pack : status.at("packs").as_array()) {
    packs.push_back({
        .id = std::string{pack.at("id").as_string()},
        .place = fmt::format("{}:{}", pack.at("bus").as_int64(), pack.at("address").as_int64()),
        .native = pack.at("native").as_bool(),
        .online = pack.at("online").as_bool(),
        .conducts = pack.at("charge_enabled") == true || pack.at("discharge_enabled") == true,
    });
  }
  for (const json::value& pack : status.at("unknown_packs").as_array()) {
    packs.push_back({.place = fmt::format("{}:?", pack.at("bus").as_int64()), .native = true});
  }
  return packs;
}

void broadcast(const DaemonClient& daemon, std::uint16_t start, std::uint16_t value) {
  daemon.request("POST", registers_route,
                 json_text(json::object{{"pack", "all"}, {"write", writing(start, {value})}}));
}

}  // namespace cabinetd::cli
