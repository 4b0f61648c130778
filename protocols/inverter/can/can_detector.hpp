#pragma once

#include <chrono>
#include <optional>
#include <vector>

#include "protocols/framing/can_frame.hpp"
#include "protocols/instant.hpp"
#include "protocols/inverter/can/can_protocol.hpp"

namespace cabinetd {

/// A frame that inverters send and batteries do not.
bool is_inverter_frame(const CanFrame& frame);

/// A frame that only a battery sends. Received, it means that another battery is on the bus.
bool is_battery_frame(const CanFrame& frame);

struct CanVerdict {
  const CanProtocol* protocol = nullptr;
  /// The frames that decided it. Empty for the fallback.
  std::vector<CanFrame> evidence;

  [[nodiscard]] bool is_fallback() const { return evidence.empty(); }
};

/// Tells an inverter's protocol from the frames that it sends.
class CanDetector {
 public:
  /// Inverters that speak unasked do so each second.
  static constexpr std::chrono::seconds listening_time{3};

  explicit CanDetector(Instant listening_since) : listening_since_{listening_since} {}

  void hear(const CanFrame& frame, Instant now);

  /// Empty while undecided: send nothing. Keep calling `hear` after a fallback, which a clear sign
  /// replaces: a Victron GX may name itself only once it has heard a battery. Any other verdict is
  /// final.
  [[nodiscard]] std::optional<CanVerdict> verdict(Instant now) const;

 private:
  struct Heard {
    CanFrame frame;
    Instant at;
  };

  Instant listening_since_;
  std::optional<Heard> sma_measurements_;
  std::optional<Heard> sma_status_;
  std::optional<CanVerdict> recognised_;
};

}  // namespace cabinetd
