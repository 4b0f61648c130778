#include "daemon/api/routes.hpp"

#include <algorithm>
#include <set>

#include <boost/json/parse.hpp>
#include <fmt/core.h>

#include "daemon/http/json_text.hpp"
#include "daemon/inverters/traffic_json.hpp"

namespace cabinetd {
namespace {

namespace json = boost::json;

constexpr std::string_view openapi_text =
#include "openapi.yaml.inc"
    ;

HttpResponse get_openapi(const Call& /*call*/) {
  return {.body = std::string{openapi_text}, .content_type = "application/yaml"};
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
  const PackState& pack = pack_named(text_in(body, "pack"), *status->decision);
  const bool on = flag_in(body, "on");
  // Maintenance goes by the ID, which stock packs on two buses may share.
  std::set<std::string_view> carrying;
  for (const PackState& each : status->decision->packs) {
    if (each.path.discharge == Path::closed) {
      carrying.insert(each.id);
    }
  }
  if (on && !flag_in(body, "force", false) && carrying.size() == 1 && carrying.contains(pack.id)) {
    throw Refusal{409, fmt::format("{} {}", pack.name, last_to_carry_words)};
  }
  backend.set_maintenance(pack, on);
  return pack_reply(pack);
}

std::string post_forget(ApiBackend& backend, const Call& call) {
  const auto status = backend.status();
  const PackState& pack = pack_named(text_in(call.body(), "pack"), *status->decision);
  if (pack.online) {
    throw Refusal{409, fmt::format("{} still answers; take it off the bus first", pack.name)};
  }
  backend.forget(pack);
  return pack_reply(pack);
}

}  // namespace

const PackState& pack_named(std::string_view name, const Decision& decision) {
  const auto matches = [&](const PackState& pack) {
    return name == pack.id || name == pack.key || name == std::to_string(pack.place.address) ||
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
      {"GET", "/api/v1/openapi.yaml", anyone, Pace::at_once, get_openapi},
  };
}

}  // namespace cabinetd
