#pragma once

#include <filesystem>
#include <functional>
#include <stop_token>
#include <string>
#include <vector>

#include "daemon/config/config.hpp"
#include "daemon/integrations/measures.hpp"
#include "daemon/storage/memory.hpp"

namespace cabinetd {

/// The remembered one, or else one that this machine and folder would give again, so that it holds
/// even where nothing can be saved.
std::string default_gateway_id(Memory& memory, const std::filesystem::path& state_dir);

/// A host's numeric addresses, at least one. May take minutes. Throws with the cause.
using Resolver = std::function<std::vector<std::string>(const std::string& host)>;
std::vector<std::string> addresses_of_host(const std::string& host);

/// Publishes, and reconnects for ever, until it is asked to stop. `mqtt.gateway_id` must be set.
void publish_over_mqtt(const std::stop_token& stop, const MqttConfig& mqtt, const Observer& observe,
                       const Resolver& resolve = addresses_of_host);

}  // namespace cabinetd
