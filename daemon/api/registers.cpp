#include "daemon/api/registers.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include <boost/json/value.hpp>
#include <fmt/core.h>

namespace cabinetd {
namespace {

namespace json = boost::json;

native::Request register_request(const json::object& body) {
  native::Request request;
  try {
    if (const json::value* write = body.if_contains("write")) {
      request.write_start = write->at("start").to_number<std::uint16_t>();
      for (const json::value& value : write->at("values").as_array()) {
        request.write_values.push_back(value.to_number<std::uint16_t>());
      }
    }
    if (const json::value* read = body.if_contains("read")) {
      request.read_start = read->at("start").to_number<std::uint16_t>();
      request.read_count = read->at("count").to_number<std::uint16_t>();
    }
  } catch (const std::exception&) {
    throw Refusal{
        400,
        R"("write" needs "start" and "values", and "read" needs "start" and "count", all from 0 to 65535)"};
  }
  const std::size_t registers = request.write_values.size() + request.read_count;
  if (registers == 0 || registers > most_registers_an_exchange) {
    throw Refusal{400,
                  fmt::format("an exchange takes 1 to {} registers", most_registers_an_exchange)};
  }
  return request;
}

/// A pack that has moved to another bus stays listed on the old one, under the same ID.
const PackState& pack_to_reach(std::string_view name, const Decision& decision) {
  const auto found = std::ranges::find_if(decision.packs, [name](const PackState& pack) {
    return pack.native && pack.online && pack.id == name;
  });
  return found != decision.packs.end() ? *found : pack_named(name, decision);
}

HttpResponse post_registers(ApiBackend& backend, const ExchangeListener& listener,
                            const Call& call) {
  const json::object body = call.body();
  const native::Request request = register_request(body);
  const std::string pack = text_in(body, "pack");
  if (pack != "all") {
    const PackReply reply = exchange_with_pack(backend, pack, request);
    listener(request, reply, call.request.who);
    const auto& [id, name, values] = reply;
    return json_response(json::object{
        {"id", id}, {"name", name}, {"values", json::array(values.begin(), values.end())}});
  }
  if (request.read_count > 0) {
    throw Refusal{400, "a broadcast cannot read"};
  }
  broadcast(backend, request);
  return json_response(json::object{{"id", nullptr}, {"name", "all"}, {"values", json::array{}}});
}

}  // namespace

PackReply exchange_with_pack(ApiBackend& backend, std::string_view name,
                             const native::Request& request) {
  const auto status = backend.status();
  const PackState& pack = pack_to_reach(name, *status->decision);
  if (!pack.native || !pack.online) {
    throw Refusal{409, pack.name + (pack.native ? " is offline"
                                                : " has a stock BMS, which is only ever read")};
  }
  try {
    return {pack.id, pack.name, backend.exchange(pack.place.bus, pack.id, request)};
  } catch (const std::exception& error) {
    throw Refusal{502, fmt::format("{}: {}", pack.name, error.what())};
  }
}

void broadcast(ApiBackend& backend, const native::Request& request) {
  std::set<int> buses;
  const auto status = backend.status();
  for (const PackState& pack : status->decision->packs) {
    if (pack.native && pack.online) {
      buses.insert(pack.place.bus);
    }
  }
  if (buses.empty()) {
    throw Refusal{409, "no native pack is online"};
  }
  std::size_t failures = 0;
  for (const int bus : buses) {
    try {
      backend.exchange(bus, "", request);
    } catch (const std::exception& error) {
      if (++failures == buses.size()) {
        throw Refusal{502, fmt::format("bus {}: {}", bus, error.what())};
      }
    }
  }
}

Route registers_route(ApiBackend& backend, ExchangeListener listener) {
  return {"POST", "/api/v1/registers", Access::gateway_administrators, Pace::waits,
          std::bind_front(post_registers, std::ref(backend), std::move(listener))};
}

}  // namespace cabinetd
