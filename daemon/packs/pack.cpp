#include "daemon/packs/pack.hpp"

#include <chrono>
#include <stdexcept>
#include <thread>
#include <tuple>

#include <boost/json/parse.hpp>
#include <boost/json/value_to.hpp>

#include "daemon/api/registers.hpp"
#include "daemon/http/client.hpp"
#include "daemon/http/json_text.hpp"
#include "daemon/log/log.hpp"

namespace cabinetd {
namespace {

namespace json = boost::json;

constexpr int most_attempts = 6;
// After a lost reply, the daemon must find the pack again before it passes anything on.
constexpr std::chrono::milliseconds pause_after_failure{500};

PackReply exchange_through(const DaemonClient& daemon, const std::string& pack,
                           const native::Request& request) {
  const native::Registers& values = request.write_values;
  const json::object body{
      {"pack", pack},
      {"write",
       {{"start", request.write_start}, {"values", json::array(values.begin(), values.end())}}},
      {"read", {{"start", request.read_start}, {"count", request.read_count}}}};
  const json::value reply =
      json::parse(daemon.request("POST", "/api/v1/registers", json_text(body)));
  return {std::string{reply.at("id").as_string()}, std::string{reply.at("name").as_string()},
          json::value_to<native::Registers>(reply.at("values"))};
}

std::string board_name_in(const native::Registers& registers) {
  std::string text;
  for (const std::uint16_t pair : registers) {
    text += {static_cast<char>(pair >> 8U), static_cast<char>(pair & 0xFFU)};
  }
  return log::printable(text.substr(0, text.find('\0')));
}

}  // namespace

Pack::Pack(ApiBackend& backend, std::string typed)
    : exchange_once_{std::bind_front(exchange_with_pack, std::ref(backend))},
      id_{std::move(typed)} {
  identify();
}

Pack::Pack(const DaemonClient& daemon, std::string typed)
    : exchange_once_{std::bind_front(exchange_through, std::cref(daemon))}, id_{std::move(typed)} {
  if (id_ == "all") {
    throw std::invalid_argument{"this command takes one pack, not \"all\""};
  }
  identify();
}

native::Registers Pack::read(std::uint16_t start, std::size_t count) const {
  return write_and_read(0, {}, start, count);
}

void Pack::write(std::uint16_t start, const native::Registers& values) const {
  std::ignore = write_and_read(start, values, 0, 0);
}

native::Registers Pack::write_and_read(std::uint16_t write_start, const native::Registers& values,
                                       std::uint16_t read_start, std::size_t count) const {
  return exchange({.write_start = write_start,
                   .write_values = values,
                   .read_start = read_start,
                   .read_count = static_cast<std::uint16_t>(count)})
      .values;
}

void Pack::identify() {
  const PackReply reply =
      exchange({.read_start = native::reg::board_name, .read_count = native::board_name_registers});
  id_ = reply.id;  // An address could pass to another pack meanwhile.
  name_ = reply.name;
  board_ = board_name_in(reply.values);
}

PackReply Pack::exchange(const native::Request& request) const {
  for (int attempt = 1;; ++attempt) {
    try {
      return exchange_once_(id_, request);
    } catch (const Refusal& refusal) {
      const bool may_pass = refusal.status == 409 || refusal.status >= 500;
      if (!may_pass || attempt == most_attempts) {
        throw;
      }
      std::this_thread::sleep_for(pause_after_failure);
    }
  }
}

}  // namespace cabinetd
