#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/integrations/mqtt_messages.hpp"

namespace cabinetd {

class MqttOutlet {
 public:
  virtual ~MqttOutlet() = default;

  /// False while earlier messages have yet to leave.
  [[nodiscard]] virtual bool ready() const = 0;
  virtual void publish(const MqttMessage& message) = 0;
};

/// Decides what one connection to the broker is told, and when. Nothing is queued: a device's
/// messages are made from the newest observation when the outlet is ready for them.
class MqttPublisher {
 public:
  explicit MqttPublisher(MqttConfig mqtt) : mqtt_{std::move(mqtt)} {}

  [[nodiscard]] MqttMessage last_will() const { return {availability_topic(mqtt_), "offline"}; }
  [[nodiscard]] std::vector<std::string> subscriptions() const;
  void receive(std::string_view topic, std::string_view payload, bool retained);
  void publish_due(const Observation& seen, MqttOutlet& outlet);

 private:
  /// What cannot wait for the interval when it changes.
  struct Standing {
    bool has_data = false;
    ConditionSet faults;
    ConditionSet warnings;

    bool operator==(const Standing&) const = default;
  };

  /// What the broker has been told of one device.
  struct Told {
    std::optional<std::string> announced_as;
    std::optional<Instant> state_at;
    Standing standing;
    std::optional<bool> available;
    std::optional<Instant> missing_since;
  };

  /// If so, `told` is brought up to date.
  bool take_turn(Told& told, const Standing& standing, Instant now) const;
  void tell_availability(Told& told, std::string_view slug, bool available, MqttOutlet& outlet);
  void tell_cabinet(const Observation& seen, MqttOutlet& outlet);
  void tell_pack(const std::string& slug, const PackState& pack, Instant now, MqttOutlet& outlet);
  /// True once the pack's topics have been cleared.
  bool tell_missing(const std::string& slug, const Observation& seen, MqttOutlet& outlet);

  MqttConfig mqtt_;
  Told cabinet_;
  std::map<std::string, Told> packs_;  ///< By slug.
};

}  // namespace cabinetd
