#include "daemon/integrations/mqtt_connection.hpp"

#include <cerrno>
#include <system_error>

#include <fmt/core.h>
#include <mosquitto.h>
#include <mqtt_protocol.h>

#include "daemon/config/text.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

constexpr int keepalive_s = 30;
constexpr auto longest_greeting = 15s;
/// During a TLS handshake libmosquitto does not tell reliably whether it wants to write.
constexpr auto greeting_step = 20ms;
/// The longest that a new alarm waits.
constexpr auto publishing_step = 500ms;

std::string password_of(const MqttConfig& mqtt) {
  if (mqtt.password_file.empty()) {
    return mqtt.password;
  }
  const std::string file = mqtt.password_file.string();
  std::string text;
  try {
    text = yaml::decode_text(yaml::read_bytes(file), file);
  } catch (const ConfigError& error) {
    throw NeedsMending{fmt::format("password_file {}", error.what())};
  }
  text = text.substr(0, text.find('\n'));
  if (text.empty()) {
    throw NeedsMending{fmt::format("the first line of password_file {} is empty", file)};
  }
  return text;
}

mosquitto* new_client(const MqttConfig& mqtt, void* owner) {
  [[maybe_unused]] static const int once = mosquitto_lib_init();
  mosquitto* client = mosquitto_new(("cabinetd-" + mqtt.gateway_id).c_str(), true, owner);
  if (client == nullptr) {
    throw std::system_error{errno, std::generic_category(), "cannot make a client"};
  }
  return client;
}

}  // namespace

MqttConnection::MqttConnection(const MqttConfig& mqtt, const std::string& address,
                               const Waiter& waiter)
    : waiter_{waiter}, publisher_{mqtt}, client_{new_client(mqtt, this), mosquitto_destroy} {
  configure(mqtt);
  check(mosquitto_connect_async(client_.get(), address.c_str(), mqtt.port, keepalive_s));
  const Instant deadline = std::chrono::steady_clock::now() + longest_greeting;
  while (!verdict_) {
    if (waiter_.stopping()) {
      return;
    }
    if (std::chrono::steady_clock::now() > deadline) {
      throw std::runtime_error{"it does not answer"};
    }
    exchange(POLLIN, greeting_step);
  }
  for (const std::string& filter : publisher_.subscriptions()) {
    check(mosquitto_subscribe(client_.get(), nullptr, filter.c_str(), 0));
  }
}

void MqttConnection::configure(const MqttConfig& mqtt) {
  mosquitto* client = client_.get();
  if (!mqtt.username.empty()) {
    const std::string password = password_of(mqtt);
    check(mosquitto_username_pw_set(client, mqtt.username.c_str(),
                                    password.empty() ? nullptr : password.c_str()));
  }
  if (mqtt.tls) {
    tls_.emplace(*mqtt.tls, mqtt.host);
    check(mosquitto_int_option(client, MOSQ_OPT_SSL_CTX_WITH_DEFAULTS, 0));
    check(mosquitto_void_option(client, MOSQ_OPT_SSL_CTX, tls_->context()));
  }
  const MqttMessage will = publisher_.last_will();
  check(mosquitto_will_set(client, will.topic.c_str(), static_cast<int>(will.payload.size()),
                           will.payload.data(), 1, true));
  mosquitto_connect_callback_set(client, [](mosquitto*, void* self, int verdict) {
    static_cast<MqttConnection*>(self)->verdict_ = verdict;
  });
  mosquitto_message_callback_set(client, [](mosquitto*, void* self, const mosquitto_message* got) {
    static_cast<MqttConnection*>(self)->publisher_.receive(
        got->topic,
        {static_cast<const char*>(got->payload), static_cast<std::size_t>(got->payloadlen)},
        got->retain);
  });
}

void MqttConnection::step(const Observation& seen) {
  publisher_.publish_due(seen, *this);
  exchange(ready() ? POLLIN : POLLIN | POLLOUT, publishing_step);
}

bool MqttConnection::ready() const { return !mosquitto_want_write(client_.get()); }

/// At QoS 0 nothing is kept for later: a new connection sends everything afresh.
void MqttConnection::publish(const MqttMessage& message) {
  check(mosquitto_publish(client_.get(), nullptr, message.topic.c_str(),
                          static_cast<int>(message.payload.size()), message.payload.data(), 0,
                          true));
}

void MqttConnection::exchange(short events, Duration longest) {
  std::vector<pollfd> watched{
      {.fd = mosquitto_socket(client_.get()), .events = static_cast<short>(events | POLLRDHUP)}};
  waiter_.wait(watched, longest);
  check(mosquitto_loop(client_.get(), 0, 1));
  // libmosquitto 2.0.11 takes a connection that has closed during a TLS handshake for a slow one.
  if (!verdict_ && (watched.front().revents & (POLLHUP | POLLRDHUP)) != 0) {
    check(MOSQ_ERR_CONN_LOST);
  }
}

void MqttConnection::check(int result) const {
  const int error = errno;
  if (verdict_ == CONNACK_REFUSED_BAD_USERNAME_PASSWORD ||
      verdict_ == CONNACK_REFUSED_NOT_AUTHORIZED) {
    throw NeedsMending{"it refuses the username or password"};
  }
  if (verdict_.value_or(CONNACK_ACCEPTED) != CONNACK_ACCEPTED) {
    throw NeedsMending{mosquitto_connack_string(*verdict_)};
  }
  if (result == MOSQ_ERR_SUCCESS) {
    return;
  }
  if (tls_ && !tls_->refusal().empty()) {
    throw NeedsMending{tls_->refusal()};
  }
  if (verdict_) {
    throw std::runtime_error{result == MOSQ_ERR_KEEPALIVE ? "it has stopped answering"
                                                          : "the connection was lost"};
  }
  if (result == MOSQ_ERR_ERRNO && error != EPROTO) {
    throw std::system_error{error, std::generic_category(), "cannot connect"};
  }
  if (result == MOSQ_ERR_ERRNO || result == MOSQ_ERR_CONN_LOST || result == MOSQ_ERR_TLS ||
      result == MOSQ_ERR_PROTOCOL) {
    throw std::runtime_error{fmt::format("no broker answers there {} TLS. Check port and tls.",
                                         tls_ ? "with" : "without")};
  }
  throw std::runtime_error{mosquitto_strerror(result)};
}

}  // namespace cabinetd
