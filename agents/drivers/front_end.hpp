#pragma once

#include <chrono>
#include <cstdint>

#include "agents/core/hardware.hpp"
#include "agents/drivers/design.hpp"
#include "agents/drivers/i2c.hpp"

namespace cabinetd::firmware {

/// A port polls until the readings are no longer silent, but no longer than this, before it starts
/// the core. Before that it arms the short circuit with the profile's defaults.
inline constexpr std::uint32_t front_end_start_ms = 1500;

/// The chip's part of Hardware. Only poll() uses the bus, so the rest may be called in a reply.
///
/// It keeps these up to date in the Measurements that it is given: cells, stack, current, the
/// design's `probes`, short_circuit, front_end_silent and sense_wire_open.
class FrontEnd {
 public:
  /// Takes the MOSFETs, the balancing and the power mode, for the polls that follow.
  void drive(const Outputs& outputs);
  void arm_short_circuit(Current level, std::chrono::microseconds delay);

  /// One slice of work, under a millisecond on the bus, which never waits for the chip. Call it
  /// after each Firmware::step(): every 5 ms, or while asleep at least every 100 ms.
  void poll(std::uint32_t tick_ms);

  /// The level for the pin that enables the MOSFETs' gate driver: set it after each poll(). A
  /// resistor pulls that pin low, so a reset, a bootloader or a dead bus opens the MOSFETs,
  /// whatever the chip still holds.
  [[nodiscard]] bool gates_enabled() const;

 protected:
  FrontEnd(const Design& design, Measurements& measured);
  ~FrontEnd() = default;
};

}  // namespace cabinetd::firmware
