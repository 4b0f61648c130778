#include "daemon/integrations/mqtt_messages.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <utility>

#include <boost/json/value.hpp>
#include <fmt/core.h>

#include "daemon/api/pack_json.hpp"
#include "daemon/http/json_text.hpp"

namespace cabinetd {
namespace {

namespace json = boost::json;

bool stands_for_itself(char letter) {
  return (letter >= '0' && letter <= '9') || (letter >= 'A' && letter <= 'Z') ||
         (letter >= 'a' && letter <= 'z') || letter == '-';
}

std::string device_topic(const MqttConfig& mqtt, std::string_view slug, std::string_view leaf) {
  return fmt::format("{}/{}/{}{}{}{}", mqtt.topic_prefix, mqtt.gateway_id,
                     slug.empty() ? "" : "pack/", slug, slug.empty() ? "" : "/", leaf);
}

template <typename Subject>
json::object measured_state(std::span<const Measure<Subject>> measures, const Subject& subject) {
  json::object state;
  state["time_s"] = std::chrono::system_clock::now().time_since_epoch() / std::chrono::seconds{1};
  for (const auto& measure : measures) {
    json::value& shown = state[measure.key()];
    const auto value = measure.read(subject);
    if (!value) {
      shown = nullptr;
    } else if (measure.unit.kind == MeasureUnit::Kind::flag) {
      shown = *value != 0;
    } else if (measure.unit.kind == MeasureUnit::Kind::count) {
      shown = std::llround(*value);
    } else {
      shown = *value;
    }
  }
  return state;
}

/// One thing that Home Assistant shows: a key of a device's state.
struct Entity {
  std::string_view component;
  std::string key;
  json::object config;
};

/// A null in the state renders as "None", which Home Assistant takes for unknown.
Entity entity_of(std::string key, std::string_view title, std::string_view filters = {}) {
  json::object config;
  config["name"] = title;
  config["value_template"] = fmt::format("{{{{ value_json.{}{} }}}}", key, filters);
  return {"sensor", std::move(key), std::move(config)};
}

/// Home Assistant refuses a state of over 255 characters.
Entity list_entity(std::string key, std::string_view title) {
  return entity_of(std::move(key), title, " | join(', ') | truncate(250) or 'OK'");
}

template <typename Subject>
std::vector<Entity> measured_entities(std::span<const Measure<Subject>> measures) {
  std::vector<Entity> entities;
  for (const auto& measure : measures) {
    const MeasureUnit& unit = measure.unit;
    Entity& entity = entities.emplace_back(entity_of(measure.key(), measure.title));
    if (!unit.device_class.empty()) {
      entity.config["device_class"] = unit.device_class;
    }
    if (!unit.symbol.empty()) {
      entity.config["unit_of_measurement"] = unit.symbol;
    }
    if (unit.kind == MeasureUnit::Kind::flag) {
      entity.component = "binary_sensor";
      entity.config["payload_on"] = "True";
      entity.config["payload_off"] = "False";
    } else {
      entity.config["state_class"] =
          unit.kind == MeasureUnit::Kind::total ? "total_increasing" : "measurement";
      entity.config["suggested_display_precision"] = unit.shown_decimals;
    }
  }
  return entities;
}

std::vector<Entity> cabinet_entities() {
  std::vector<Entity> entities = measured_entities(cabinet_measures());
  entities.push_back(entity_of("charge_stage", "Charge stage"));
  entities.push_back(entity_of("charge_reason", "Charge limit reason"));
  entities.push_back(entity_of("discharge_reason", "Discharge limit reason"));
  entities.push_back(list_entity("alarms", "Alarms"));
  entities.push_back(list_entity("warnings", "Warnings"));
  return entities;
}

std::vector<Entity> pack_entities() {
  std::vector<Entity> entities = measured_entities(pack_measures());
  entities.push_back(list_entity("protections", "Protections"));
  entities.push_back(list_entity("warnings", "Warnings"));
  return entities;
}

std::string device_id(const MqttConfig& mqtt, std::string_view slug = {}) {
  return fmt::format("cabinetd_{}{}{}", mqtt.gateway_id, slug.empty() ? "" : "_pack_", slug);
}

std::string discovery_topic(const MqttConfig& mqtt, std::string_view slug, const Entity& entity) {
  return fmt::format("{}/{}/{}/{}/config", mqtt.discovery_prefix, entity.component,
                     device_id(mqtt, slug), entity.key);
}

MqttMessages discovery_of(const MqttConfig& mqtt, std::string_view slug, json::object device,
                          std::vector<Entity> entities) {
  device["identifiers"].emplace_array().emplace_back(device_id(mqtt, slug));
  MqttMessages messages;
  for (Entity& entity : entities) {
    json::object& config = entity.config;
    config["unique_id"] = fmt::format("{}_{}", device_id(mqtt, slug), entity.key);
    config["state_topic"] = state_topic(mqtt, slug);
    json::array availability;
    availability.emplace_back(json::object{{"topic", availability_topic(mqtt)}});
    // That a pack is offline is known even while it is.
    if (!slug.empty() && entity.key != "online") {
      availability.emplace_back(json::object{{"topic", availability_topic(mqtt, slug)}});
    }
    config["availability"] = std::move(availability);
    config["availability_mode"] = "all";
    config["device"] = device;
    config["origin"] = json::object{{"name", "cabinetd"}, {"sw_version", CABINETD_VERSION}};
    messages.push_back({discovery_topic(mqtt, slug, entity), json_text(std::move(config))});
  }
  return messages;
}

}  // namespace

std::string slug_of(const PackState& pack) {
  std::string slug;
  for (const char byte : pack.id) {
    slug += stands_for_itself(byte) ? std::string{byte}
                                    : fmt::format("_{:02X}", static_cast<unsigned char>(byte));
  }
  // Only our own firmware's IDs can be trusted to be unique.
  return pack.native ? slug : fmt::format("{}_bus{}", slug, pack.place.bus);
}

bool is_stock_slug(std::string_view slug) { return slug.find("_bus") != std::string_view::npos; }

bool is_slug(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, [](char letter) {
    return stands_for_itself(letter) || letter == '_';
  });
}

std::string availability_topic(const MqttConfig& mqtt, std::string_view slug) {
  return device_topic(mqtt, slug, "availability");
}

std::string state_topic(const MqttConfig& mqtt, std::string_view slug) {
  return device_topic(mqtt, slug, "state");
}

std::string cabinet_payload(const Observation& seen) {
  json::object state = measured_state(cabinet_measures(), seen);
  state["charge_stage"] = name_of(seen.decision().charge.stage);
  state["charge_reason"] = seen.cabinet().reasons.charge;
  state["discharge_reason"] = seen.cabinet().reasons.discharge;
  state["alarms"] = names_json(seen.cabinet().alarms);
  state["warnings"] = names_json(seen.cabinet().warnings);
  return json_text(std::move(state));
}

std::string pack_payload(const PackState& pack) {
  json::object state = measured_state(pack_measures(), pack);
  state["id"] = percent_escaped(pack.id);
  state["bus"] = pack.place.bus;
  state["address"] = pack.place.address;
  const json::object reading = reading_json(live_reading(pack));
  for (const char* key : {"cells_mv", "temperatures_c", "temperature_roles", "protections"}) {
    state[key] = reading.at(key);
  }
  state["warnings"] = names_json(warnings_of(pack));
  return json_text(std::move(state));
}

MqttMessages cabinet_discovery(const MqttConfig& mqtt) {
  return discovery_of(
      mqtt, {},
      {{"name", "Battery cabinet"}, {"model", "cabinetd"}, {"sw_version", CABINETD_VERSION}},
      cabinet_entities());
}

MqttMessages pack_discovery(const MqttConfig& mqtt, const PackState& pack) {
  json::object device{{"name", "Battery " + pack.name}, {"via_device", device_id(mqtt)}};
  if (pack.reading && pack.reading->board) {
    device["model"] = percent_escaped(*pack.reading->board);
  }
  if (pack.reading && pack.reading->firmware_version) {
    device["sw_version"] = percent_escaped(*pack.reading->firmware_version);
  }
  return discovery_of(mqtt, slug_of(pack), std::move(device), pack_entities());
}

MqttMessages pack_removal(const MqttConfig& mqtt, std::string_view slug) {
  MqttMessages messages;
  if (mqtt.discovery) {
    for (const Entity& entity : pack_entities()) {
      messages.push_back({.topic = discovery_topic(mqtt, slug, entity)});
    }
  }
  messages.push_back({.topic = state_topic(mqtt, slug)});
  messages.push_back({.topic = availability_topic(mqtt, slug)});
  return messages;
}

}  // namespace cabinetd
