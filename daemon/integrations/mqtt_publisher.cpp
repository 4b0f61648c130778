#include "daemon/integrations/mqtt_publisher.hpp"

#include <algorithm>
#include <utility>

namespace cabinetd {
namespace {

/// Removal loses what the owner has set up in Home Assistant, so a gap must not cause it.
constexpr auto removed_after = std::chrono::seconds{5};
/// No roster lists stock packs, so after a restart one is unknown until a scan has found it again.
constexpr auto stock_pack_removed_after = std::chrono::minutes{5};
/// Bounds what a broker can make us hold.
constexpr std::size_t most_packs_on_broker = 1000;
constexpr std::size_t longest_topic = 1000;

/// A pack that has moved to another bus is briefly listed twice.
std::map<std::string, const PackState*> by_slug(std::span<const PackState> packs) {
  std::map<std::string, const PackState*> listed;
  for (const PackState& pack : packs) {
    const PackState*& entry = listed[slug_of(pack)];
    if (entry == nullptr || pack.online) {
      entry = &pack;
    }
  }
  return listed;
}

/// What its discovery says of it.
std::string description_of(const PackState& pack) {
  return pack.name + (pack.reading ? pack.reading->firmware_version.value_or("") : "");
}

void publish_all(const MqttMessages& messages, MqttOutlet& outlet) {
  for (const MqttMessage& message : messages) {
    outlet.publish(message);
  }
}

}  // namespace

std::vector<std::string> MqttPublisher::subscriptions() const {
  // The broker's retained topics tell of packs that were forgotten while we were away.
  std::vector<std::string> filters{availability_topic(mqtt_, "+")};
  if (mqtt_.discovery) {
    filters.push_back(mqtt_.discovery_prefix + "/status");
  }
  return filters;
}

void MqttPublisher::receive(std::string_view topic, std::string_view payload, bool retained) {
  if (topic == mqtt_.discovery_prefix + "/status") {
    if (payload == "online" && !retained) {
      cabinet_ = {};
      for (auto& [slug, told] : packs_) {
        told = {};
      }
    }
    return;
  }
  std::string_view slug = topic.substr(0, topic.rfind('/'));
  slug.remove_prefix(slug.rfind('/') + 1);
  if (retained && is_slug(slug) && topic == availability_topic(mqtt_, slug) &&
      topic.size() <= longest_topic && packs_.size() < most_packs_on_broker) {
    packs_.try_emplace(std::string{slug});
  }
}

void MqttPublisher::publish_due(const Observation& seen, MqttOutlet& outlet) {
  if (!outlet.ready()) {
    return;
  }
  if (!seen.fresh()) {
    tell_availability(cabinet_, {}, false, outlet);
    return;
  }
  tell_cabinet(seen, outlet);

  const auto listed = by_slug(seen.decision().packs);
  for (const auto& [slug, pack] : listed) {
    packs_.try_emplace(slug);
  }
  // The longest untold first, so that a slow broker still hears of every pack.
  std::vector<decltype(packs_)::iterator> turns;
  for (auto entry = packs_.begin(); entry != packs_.end(); ++entry) {
    turns.push_back(entry);
  }
  std::ranges::sort(turns, {}, [](auto entry) { return entry->second.state_at; });
  for (const auto entry : turns) {
    if (!outlet.ready()) {
      break;
    }
    if (const auto pack = listed.find(entry->first); pack != listed.end()) {
      tell_pack(entry->first, *pack->second, seen.now, outlet);
    } else if (tell_missing(entry->first, seen, outlet)) {
      packs_.erase(entry);
    }
  }
  // Last, so that the retained states of an earlier connection never pass for new ones.
  if (std::ranges::all_of(packs_,
                          [](const auto& entry) { return entry.second.available.has_value(); })) {
    tell_availability(cabinet_, {}, true, outlet);
  }
}

bool MqttPublisher::take_turn(Told& told, const Standing& standing, Instant now) const {
  if (told.state_at && now - *told.state_at < mqtt_.interval && told.standing == standing) {
    return false;
  }
  told.state_at = now;
  told.standing = standing;
  return true;
}

void MqttPublisher::tell_availability(Told& told, std::string_view slug, bool available,
                                      MqttOutlet& outlet) {
  if (std::exchange(told.available, available) != available) {
    outlet.publish({availability_topic(mqtt_, slug), available ? "online" : "offline"});
  }
}

void MqttPublisher::tell_cabinet(const Observation& seen, MqttOutlet& outlet) {
  if (mqtt_.discovery && !std::exchange(cabinet_.announced_as, "cabinet")) {
    publish_all(cabinet_discovery(mqtt_), outlet);
  }
  const CabinetState& cabinet = seen.cabinet();
  if (take_turn(cabinet_, {cabinet.last_totals.has_value(), cabinet.alarms, cabinet.warnings},
                seen.now)) {
    outlet.publish({state_topic(mqtt_), cabinet_payload(seen)});
  }
}

void MqttPublisher::tell_pack(const std::string& slug, const PackState& pack, Instant now,
                              MqttOutlet& outlet) {
  Told& told = packs_.at(slug);
  told.missing_since.reset();
  const std::string description = description_of(pack);
  if (mqtt_.discovery && std::exchange(told.announced_as, description) != description) {
    publish_all(pack_discovery(mqtt_, pack), outlet);
  }
  if (take_turn(told, {pack.online, pack.protections(), warnings_of(pack)}, now)) {
    outlet.publish({state_topic(mqtt_, slug), pack_payload(pack)});
  }
  tell_availability(told, slug, pack.online, outlet);
}

bool MqttPublisher::tell_missing(const std::string& slug, const Observation& seen,
                                 MqttOutlet& outlet) {
  Told& told = packs_.at(slug);
  tell_availability(told, slug, false, outlet);
  const CabinetState& cabinet = seen.cabinet();
  const bool all_looked_for = (cabinet.last_totals || cabinet.alarms.has(Condition::no_packs)) &&
                              !cabinet.warnings.has(Condition::bus_unavailable);
  if (!all_looked_for || !told.missing_since) {
    told.missing_since = seen.now;
  }
  if (seen.now - *told.missing_since <
      (is_stock_slug(slug) ? stock_pack_removed_after : removed_after)) {
    return false;
  }
  publish_all(pack_removal(mqtt_, slug), outlet);
  return true;
}

}  // namespace cabinetd
