#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "daemon/config/config.hpp"
#include "daemon/integrations/measures.hpp"

/// The topics and payloads of docs/mqtt.md.
namespace cabinetd {

/// Always retained. An empty payload clears the topic.
struct MqttMessage {
  std::string topic;
  std::string payload;
};

using MqttMessages = std::vector<MqttMessage>;

/// A pack's level in a topic: letters, digits, `-` and `_` alone, and different for each pack.
std::string slug_of(const PackState& pack);
bool is_slug(std::string_view text);
bool is_stock_slug(std::string_view slug);

/// Of the cabinet, or of the pack with that slug. `mqtt.gateway_id` must be filled in.
std::string availability_topic(const MqttConfig& mqtt, std::string_view slug = {});
std::string state_topic(const MqttConfig& mqtt, std::string_view slug = {});

std::string cabinet_payload(const Observation& seen);
std::string pack_payload(const PackState& pack);

/// For Home Assistant, one message for each entity.
MqttMessages cabinet_discovery(const MqttConfig& mqtt);
MqttMessages pack_discovery(const MqttConfig& mqtt, const PackState& pack);

/// Clears every topic of a pack. Its availability goes last, as the mark that some are left.
MqttMessages pack_removal(const MqttConfig& mqtt, std::string_view slug);

}  // namespace cabinetd
