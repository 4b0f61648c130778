#pragma once

#include <optional>

#include "daemon/inverters/can_sender.hpp"
#include "daemon/inverters/link_logic.hpp"
#include "protocols/inverter/can/can_detector.hpp"

namespace cabinetd {

/// Broadcasts to an inverter on CAN, and with `brand: auto` finds out which one it is.
class CanLogic final : public LinkLogic {
 public:
  CanLogic(const InverterConfig& config, Memory& memory, CanBus& bus);

  Instant step(Instant now) override;

 private:
  [[nodiscard]] std::string_view protocol_name() const override;
  [[nodiscard]] bool is_connected() const override;

  void hear(const CanFrame& frame, Instant now);
  void listen_afresh(Instant now);
  void follow_detector(Instant now);

  CanBus& bus_;
  Session session_ = 0;
  CanSender sender_;
  std::optional<CanSchedule> schedule_;  ///< Empty while the protocol is undecided.
  std::optional<CanDetector> detector_;  ///< Empty until listening has begun.
  Instant listening_since_;
};

}  // namespace cabinetd
