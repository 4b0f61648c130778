#include "daemon/integrations/integrations.hpp"

#include "daemon/integrations/metrics.hpp"
#include "daemon/integrations/modbus_tcp.hpp"
#include "daemon/integrations/mqtt.hpp"

namespace cabinetd {
namespace {

Observer observer_of(const ApiBackend& backend, const History& history) {
  return [&backend, &history] {
    return Observation{backend.status(), history.energy_totals(), std::chrono::steady_clock::now()};
  };
}

}  // namespace

Integrations::Integrations(const Config& config, const ApiBackend& backend, const History& history,
                           Memory& memory) {
  const Observer observe = observer_of(backend, history);
  if (config.mqtt) {
    MqttConfig mqtt = *config.mqtt;
    if (mqtt.gateway_id.empty()) {
      mqtt.gateway_id = default_gateway_id(memory, config.state_dir);
    }
    mqtt_ = std::jthread{publish_over_mqtt, mqtt, observe, addresses_of_host};
  }
  if (config.modbus_tcp) {
    modbus_tcp_ = std::jthread{serve_modbus_tcp, *config.modbus_tcp, observe, ModbusTcpLimits{}};
  }
}

Routes metrics_routes(const ApiBackend& backend, const History& history) {
  const auto answer = [observe = observer_of(backend, history)](const Call&) {
    return HttpResponse{.body = metrics_text(observe()),
                        .content_type = "text/plain; version=0.0.4; charset=utf-8"};
  };
  return {{.method = "GET", .path = "/metrics", .access = Access::anyone, .answer = answer}};
}

}  // namespace cabinetd
