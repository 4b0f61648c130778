#pragma once

#include <memory>
#include <optional>
#include <string>

#include "daemon/integrations/mqtt_publisher.hpp"
#include "daemon/integrations/tls_client.hpp"
#include "daemon/integrations/waiter.hpp"

struct mosquitto;

namespace cabinetd {

/// One connection to the broker. Each failure throws with its cause, and ends the connection. It is
/// closed with no goodbye, so that the broker publishes the last will.
class MqttConnection : MqttOutlet {
 public:
  /// Returns once the broker at the numeric `address` has accepted us, or the waiter is stopping.
  MqttConnection(const MqttConfig& mqtt, const std::string& address, const Waiter& waiter);
  MqttConnection(const MqttConnection&) = delete;
  MqttConnection& operator=(const MqttConnection&) = delete;

  /// Publishes what is due, and waits a little for the broker.
  void step(const Observation& seen);

 private:
  [[nodiscard]] bool ready() const override;
  void publish(const MqttMessage& message) override;

  void configure(const MqttConfig& mqtt);
  void exchange(short events, Duration longest);
  void check(int result) const;

  const Waiter& waiter_;
  MqttPublisher publisher_;
  std::optional<TlsClient> tls_;
  std::optional<int> verdict_;  ///< The broker's answer to our CONNECT.
  std::unique_ptr<mosquitto, void (*)(mosquitto*)> client_;
};

}  // namespace cabinetd
