#include "daemon/api/routes.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <set>
#include <stdexcept>

#include <boost/json/parse.hpp>
#include <fmt/core.h>

#include "daemon/api/json_text.hpp"
#include "daemon/inverters/traffic_json.hpp"

namespace cabinetd {
namespace {

namespace json = boost::json;

struct Refusal : std::runtime_error {
  Refusal(int http_status, const std::string& words)
      : std::runtime_error{words}, status{http_status} {}
  int status;
};

struct Call {
  ApiBackend& backend;
  std::string_view variable;  ///< What stands for the `*` in the route's path.
  std::string_view query;
  std::string_view body;
};

std::optional<std::uint64_t> number_from(std::string_view text) {
  std::uint64_t number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  return error == std::errc{} && end == text.end() ? std::optional{number} : std::nullopt;
}

json::object object_from(std::string_view body) {
  json::error_code error;
  json::value value = json::parse(body, error);
  if (error || !value.is_object()) {
    throw Refusal{400, "the body must be a JSON object"};
  }
  return std::move(value.get_object());
}

bool flag_in(const json::object& body, const char* key,
             std::optional<bool> otherwise = std::nullopt) {
  const json::value* value = body.if_contains(key);
  if (value != nullptr ? !value->is_bool() : !otherwise) {
    throw Refusal{400, fmt::format("\"{}\" must be true or false", key)};
  }
  return value != nullptr ? value->get_bool() : *otherwise;
}

/// By its ID, by BUS:ADDRESS, or by an address that only one bus has.
const PackState& pack_named(const json::object& body, const Decision& decision) {
  const json::value* value = body.if_contains("pack");
  if (value == nullptr || !value->is_string()) {
    throw Refusal{400, "\"pack\" must be a string"};
  }
  const std::string name{value->get_string()};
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

std::string pack_reply(const PackState& pack) {
  return json_text(json::object{{"id", pack.id}, {"name", pack.name}});
}

std::string get_status(const Call& call) {
  return status_json(*call.backend.status(), std::chrono::steady_clock::now());
}

std::string get_traffic(const Call& call) {
  const std::size_t inverters = call.backend.status()->inverters.size();
  const std::optional<std::uint64_t> number = number_from(call.variable);
  if (!number || *number < 1 || *number > inverters) {
    throw Refusal{
        404, fmt::format("there is no inverter {}; the daemon has {}", call.variable, inverters)};
  }
  constexpr std::string_view key = "after=";
  const auto after =
      call.query.starts_with(key) ? number_from(call.query.substr(key.size())) : std::nullopt;
  if (!after && !call.query.empty()) {
    throw Refusal{400, "the query must be after=SEQUENCE"};
  }
  return traffic_to_json(
      call.backend.traffic(static_cast<std::size_t>(*number - 1), after.value_or(0)));
}

std::string post_maintenance(const Call& call) {
  const json::object body = object_from(call.body);
  const auto status = call.backend.status();
  const PackState& pack = pack_named(body, *status->decision);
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
  call.backend.set_maintenance(pack, on);
  return pack_reply(pack);
}

std::string post_forget(const Call& call) {
  const auto status = call.backend.status();
  const PackState& pack = pack_named(object_from(call.body), *status->decision);
  if (pack.online) {
    throw Refusal{409, fmt::format("{} still answers; take it off the bus first", pack.name)};
  }
  call.backend.forget(pack);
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

std::string broadcast(const Call& call, const native::Request& request) {
  if (request.read_count > 0) {
    throw Refusal{400, "a broadcast cannot read"};
  }
  std::set<int> buses;
  const auto status = call.backend.status();
  for (const PackState& pack : status->decision->packs) {
    if (pack.native && pack.online) {
      buses.insert(pack.place.bus);
    }
  }
  if (buses.empty()) {
    throw Refusal{409, "no native pack is online"};
  }
  for (const int bus : buses) {
    call.backend.exchange(bus, "", request);
  }
  return R"({"id": null, "name": "all", "values": []})";
}

std::string post_registers(const Call& call) {
  const json::object body = object_from(call.body);
  const native::Request request = register_request(body);
  if (body.contains("pack") && body.at("pack") == "all") {
    return broadcast(call, request);
  }
  const auto status = call.backend.status();
  const PackState& pack = pack_named(body, *status->decision);
  if (!pack.native || !pack.online) {
    throw Refusal{409, pack.name + (pack.native ? " is offline"
                                                : " has a stock BMS, which is only ever read")};
  }
  try {
    const native::Registers values = call.backend.exchange(pack.place.bus, pack.id, request);
    return json_text(json::object{{"id", pack.id},
                                  {"name", pack.name},
                                  {"values", json::array(values.begin(), values.end())}});
  } catch (const std::exception& error) {
    throw Refusal{502, fmt::format("{}: {}", pack.name, error.what())};
  }
}

enum class Access : std::uint8_t { anyone, gateway_users, administrators };

struct Route {
  std::string_view method;
  std::string_view path;
  Access access;
  std::string (*answer)(const Call&);

  /// What the `*` stands for, if `asked` is this route's path.
  [[nodiscard]] std::optional<std::string_view> match(std::string_view asked) const {
    const std::size_t star = path.find('*');
    if (star == std::string_view::npos) {
      return asked == path ? std::optional{std::string_view{}} : std::nullopt;
    }
    if (asked.size() < path.size() || !asked.starts_with(path.substr(0, star)) ||
        !asked.ends_with(path.substr(star + 1))) {
      return std::nullopt;
    }
    return asked.substr(star, asked.size() - path.size() + 1);
  }
};

constexpr std::array routes{
    Route{"GET", "/api/v1/status", Access::anyone, get_status},
    Route{"GET", "/api/v1/inverters/*/traffic", Access::gateway_users, get_traffic},
    Route{"POST", "/api/v1/maintenance", Access::administrators, post_maintenance},
    Route{"POST", "/api/v1/forget", Access::administrators, post_forget},
    Route{"POST", "/api/v1/registers", Access::administrators, post_registers},
};

std::string dispatch(const HttpRequest& request, ApiBackend& backend) {
  const std::string_view target = request.target;
  const std::string_view path = target.substr(0, target.find('?'));
  const auto* const found =
      std::ranges::find_if(routes, [&](const Route& each) { return each.match(path).has_value(); });
  if (found == routes.end()) {
    throw Refusal{404, "there is no such route; try /api/v1/status"};
  }
  if ((request.method == "HEAD" ? "GET" : request.method) != found->method) {
    throw Refusal{405, fmt::format("this route takes {}", found->method)};
  }
  if (found->access == Access::administrators && !request.from_administrator) {
    throw Refusal{403, "only an administrator on the gateway may do this; try `sudo cabinetctl`"};
  }
  if (found->access == Access::gateway_users && !request.over_control_socket) {
    throw Refusal{403, "this route is served to cabinetctl alone"};
  }
  return found->answer({backend, *found->match(path),
                        target.substr(std::min(path.size() + 1, target.size())), request.body});
}

}  // namespace

HttpResponse route(const HttpRequest& request, ApiBackend& backend) {
  try {
    return {200, dispatch(request, backend)};
  } catch (const Refusal& refusal) {
    return {refusal.status, json_text(json::object{{"error", refusal.what()}})};
  } catch (const std::exception& error) {
    return {500, json_text(json::object{{"error", error.what()}})};
  }
}

}  // namespace cabinetd
