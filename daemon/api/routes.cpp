#include "daemon/api/routes.hpp"

#include <algorithm>
#include <set>
#include <stdexcept>

#include <boost/json/parse.hpp>
#include <fmt/core.h>

#include "daemon/http/json_text.hpp"
#include "daemon/inverters/traffic_json.hpp"

namespace cabinetd {
namespace {

namespace json = boost::json;

const PackState& pack_in(const json::object& body, const Decision& decision) {
  const json::value* value = body.if_contains("pack");
  if (value == nullptr || !value->is_string()) {
    throw Refusal{400, "\"pack\" must be a string"};
  }
  return pack_named(value->get_string(), decision);
}

std::string pack_reply(const PackState& pack) {
  return json_text(json::object{{"id", pack.id}, {"name", pack.name}});
}

std::string get_status(ApiBackend& backend, const Call& /*call*/) {
  return status_json(*backend.status(), std::chrono::steady_clock::now());
}

std::string get_traffic(ApiBackend& backend, const Call& call) {
  const std::size_t inverters = backend.status()->inverters.size();
  const std::optional<std::uint64_t> number = number_from(call.variable);
  if (!number || *number < 1 || *number > inverters) {
    throw Refusal{
        404, fmt::format("there is no inverter {}; the daemon has {}", call.variable, inverters)};
  }
  return traffic_to_json(
      backend.traffic(static_cast<std::size_t>(*number - 1), call.number("after").value_or(0)));
}

std::string post_maintenance(ApiBackend& backend, const Call& call) {
  const json::object body = call.body();
  const auto status = backend.status();
  const PackState& pack = pack_in(body, *status->decision);
  const bool on = flag_in(body, "on");
  const auto carries_load = [](const PackState& each) {
    return each.path.discharge == Path::closed;
  };
  if (on && !flag_in(body, "force", false) && carries_load(pack) &&
      std::ranges::count_if(status->decision->packs, carries_load) == 1) {
    throw Refusal{409, fmt::format("{} is the last that carries the load, so the inverter would be "
                                   "told to stop; use --force if you mean that",
                                   pack.name)};
  }
  backend.set_maintenance(pack, on);
  return pack_reply(pack);
}

std::string post_forget(ApiBackend& backend, const Call& call) {
  const auto status = backend.status();
  const PackState& pack = pack_in(call.body(), *status->decision);
  if (pack.online) {
    throw Refusal{409, fmt::format("{} still answers; take it off the bus first", pack.name)};
  }
  backend.forget(pack);
  return pack_reply(pack);
}

native::Request register_request(const json::object& body) {
  // No longer than a pack's read, so that the attention poll keeps its pace.
  constexpr std::size_t most_registers = 40;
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
  if (registers == 0 || registers > most_registers) {
    throw Refusal{400, fmt::format("an exchange takes 1 to {} registers", most_registers)};
  }
  return request;
}

std::string broadcast(ApiBackend& backend, const native::Request& request) {
  if (request.read_count > 0) {
    throw Refusal{400, "a broadcast cannot read"};
  }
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
  for (const int bus : buses) {
    backend.exchange(bus, "", request);
  }
  return R"({"id": null, "name": "all", "values": []})";
}

std::string post_registers(ApiBackend& backend, const Call& call) {
  const json::object body = call.body();
  const native::Request request = register_request(body);
  if (body.contains("pack") && body.at("pack") == "all") {
    return broadcast(backend, request);
  }
  const auto status = backend.status();
  const PackState& pack = pack_in(body, *status->decision);
  if (!pack.native || !pack.online) {
    throw Refusal{409, pack.name + (pack.native ? " is offline"
                                                : " has a stock BMS, which is only ever read")};
  }
  try {
    const native::Registers values = backend.exchange(pack.place.bus, pack.id, request);
    return json_text(json::object{{"id", pack.id},
                                  {"name", pack.name},
                                  {"values", json::array(values.begin(), values.end())}});
  } catch (const std::exception& error) {
    throw Refusal{502, fmt::format("{}: {}", pack.name, error.what())};
  }
}

}  // namespace

const PackState& pack_named(std::string_view name, const Decision& decision) {
  const auto matches = [&](const PackState& pack) {
    return name == pack.id || name == std::to_string(pack.place.address) ||
           name == fmt::format("{}:{}", pack.place.bus, pack.place.address);
  };
  const auto count = std::ranges::count_if(decision.packs, matches);
  if (count == 0) {
    throw Refusal{404,
                  fmt::format("there is no pack \"{}\"; `cabinetctl status` lists them", name)};
  }
  if (count > 1) {
    throw Refusal{400, fmt::format("\"{}\" fits several packs; name one as BUS:ADDRESS", name)};
  }
  return *std::ranges::find_if(decision.packs, matches);
}

Routes cabinet_routes(ApiBackend& backend) {
  const auto with = [&backend](std::string (*answer)(ApiBackend&, const Call&)) {
    return [&backend, answer](const Call& call) {
      return HttpResponse{.body = answer(backend, call) + '\n'};
    };
  };
  using enum Access;
  return {
      {"GET", "/api/v1/status", anyone, Pace::at_once, with(get_status)},
      {"GET", "/api/v1/inverters/*/traffic", gateway_users, Pace::at_once, with(get_traffic)},
      {"POST", "/api/v1/maintenance", administrators, Pace::at_once, with(post_maintenance)},
      {"POST", "/api/v1/forget", administrators, Pace::at_once, with(post_forget)},
      {"POST", "/api/v1/registers", administrators, Pace::waits, with(post_registers)},
  };
}

}  // namespace cabinetd
