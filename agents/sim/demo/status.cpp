#include "agents/sim/demo/status.hpp"

#include <algorithm>

#include <boost/json.hpp>

namespace cabinetd::sim::demo {
namespace {

namespace json = boost::json;

Figure figure(const json::value& value) {
  return value.is_null() ? Figure{} : value.to_number<double>();
}

std::string text_of(const json::value& value) {
  return value.is_null() ? "" : std::string{value.as_string()};
}

std::vector<double> numbers(const json::value& list) {
  return list.is_null() ? std::vector<double>{} : json::value_to<std::vector<double>>(list);
}

std::string joined(std::initializer_list<json::value> lists) {
  std::string names;
  for (const json::value& list : lists) {
    for (const json::value& name : list.is_null() ? json::array{} : list.as_array()) {
      names += (names.empty() ? "" : ", ") + text_of(name);
    }
  }
  return names;
}

PackStatus pack_from(const json::value& pack) {
  return {.address = static_cast<int>(figure(pack.at("address")).value_or(0)),
          .id = text_of(pack.at("id")),
          .online = pack.at("online").as_bool(),
          .voltage_v = figure(pack.at("voltage_v")),
          .current_a = figure(pack.at("current_a")),
          .soc_pct = figure(pack.at("soc_pct")),
          .cells_mv = numbers(pack.at("cells_mv")),
          .temperatures_c = numbers(pack.at("temperatures_c")),
          .troubles = joined({pack.at("protections"), pack.at("warnings")})};
}

}  // namespace

Status parse_status(std::string_view text) {
  const json::value document = json::parse(text);
  const json::value& cabinet = document.at("cabinet");
  const json::value& limits = cabinet.at("limits");
  Status status;
  status.packs = figure(cabinet.at("packs_online"));
  status.voltage_v = figure(cabinet.at("voltage_v"));
  status.current_a = figure(cabinet.at("current_a"));
  status.soc_pct = figure(cabinet.at("soc_pct"));
  status.full_ah = figure(cabinet.at("full_ah"));
  for (const Direction direction : both_directions) {
    const std::string name{name_of(direction)};
    status.voltage_limit_v[direction] = figure(limits.at(name + "_voltage_v"));
    status.current_limit_a[direction] = figure(limits.at(name + "_current_a"));
    status.reasons[direction] = text_of(limits.at(name + "_reason"));
  }
  status.alarms = joined({cabinet.at("alarms")});
  status.warnings = joined({cabinet.at("warnings")});
  for (const json::value& inverter : document.at("inverters").as_array()) {
    status.protocol = text_of(inverter.at("protocol"));
  }
  for (const json::value& pack : document.at("packs").as_array()) {
    status.pack_list.push_back(pack_from(pack));
  }
  std::ranges::sort(status.pack_list, {}, &PackStatus::address);
  return status;
}

BrandLink parse_brand(std::string_view text) {
  const json::value brand = json::parse(text).at(0);
  const bool is_can = !brand.at("can").is_null();
  return {is_can, text_of(brand.at(is_can ? "can" : "rs485").at("protocol"))};
}

std::string json_string(std::string_view text) { return json::serialize(json::string{text}); }

}  // namespace cabinetd::sim::demo
