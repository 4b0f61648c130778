#include "daemon/config/sections.hpp"

namespace cabinetd {
namespace {

constexpr std::uint16_t mqtt_tls_port = 8883;
constexpr std::string_view gateway_id_letters = "abcdefghijklmnopqrstuvwxyz0123456789-";

bool is_made_of(std::string_view text, std::string_view letters) {
  return lower_case(text).find_first_not_of(letters) == std::string::npos;
}

std::string read_topic_prefix(const yaml::Value& value) {
  std::string prefix = value.text();
  prefix.erase(prefix.find_last_not_of('/') + 1);
  if (prefix.empty() || prefix.size() > 128 ||
      !is_made_of(prefix, std::string{gateway_id_letters} + "_./")) {
    value.fail_as_not("up to 128 ASCII letters, digits and - _ . /");
  }
  return prefix;
}

std::string read_gateway_id(const yaml::Value& value) {
  std::string id = value.text();
  if (id.size() > 32 || !is_made_of(id, gateway_id_letters)) {
    value.fail_as_not("up to 32 ASCII letters, digits and hyphens");
  }
  return id;
}

std::optional<TlsConfig> read_tls(const yaml::Value& section) {
  if (section.is(yaml::Element::Kind::scalar)) {
    return section.flag() ? std::optional{TlsConfig{}} : std::nullopt;
  }
  TlsConfig tls;
  section.mapping([&](yaml::Mapping& keys) {
    const auto path_of = [&](std::string_view key) {
      const auto value = keys.optional(key);
      return value ? value->path() : std::filesystem::path{};
    };
    tls = {path_of("ca_file"), path_of("cert_file"), path_of("key_file")};
  });
  if (tls.cert_file.empty() != tls.key_file.empty()) {
    section.fail("give both cert_file and key_file, or neither");
  }
  return tls;
}

void read_broker(yaml::Mapping& keys, MqttConfig& mqtt) {
  mqtt.host = read_host(keys.required("host"));
  if (const auto section = keys.optional("tls")) {
    mqtt.tls = read_tls(*section);
  }
  if (const auto value = keys.optional("port")) {
    mqtt.port = static_cast<std::uint16_t>(value->integer(1, 65535));
  } else if (mqtt.tls) {
    mqtt.port = mqtt_tls_port;
  }
  if (const auto value = keys.optional("username")) {
    mqtt.username = value->text();
  }
  if (const auto value = keys.optional("password_file")) {
    mqtt.password_file = value->path();
  }
}

void read_topics(yaml::Mapping& keys, MqttConfig& mqtt) {
  if (const auto value = keys.optional("topic_prefix")) {
    mqtt.topic_prefix = read_topic_prefix(*value);
  }
  if (const auto value = keys.optional("gateway_id")) {
    mqtt.gateway_id = read_gateway_id(*value);
  }
  if (const auto value = keys.optional("discovery")) {
    mqtt.discovery = value->flag();
  }
  if (const auto value = keys.optional("discovery_prefix")) {
    mqtt.discovery_prefix = read_topic_prefix(*value);
  }
  if (const auto value = keys.optional("interval_s")) {
    mqtt.interval = std::chrono::seconds{value->integer(1, 3600)};
  }
}

}  // namespace

std::optional<MqttConfig> read_mqtt(const yaml::Value& section) {
  if (section.is("false") || section.is("no") || section.is("off")) {
    return std::nullopt;
  }
  if (section.is(yaml::Element::Kind::scalar)) {
    section.fail("write mqtt: {host: NAME}");  // Not quoted back: a URL may hold a password.
  }
  MqttConfig mqtt;
  section.mapping([&](yaml::Mapping& keys) {
    read_broker(keys, mqtt);
    read_topics(keys, mqtt);
    mqtt.password = keys.secret("password");
  });
  if (!mqtt.password.empty() && !mqtt.password_file.empty()) {
    section.peek("password")->fail(R"(give "password" or "password_file", not both)");
  }
  if (mqtt.username.empty() && !(mqtt.password.empty() && mqtt.password_file.empty())) {
    section.fail("a password needs a username");
  }
  return mqtt;
}

}  // namespace cabinetd
