#pragma once

#include <memory>
#include <string>
#include <vector>

#include "daemon/links/device.hpp"
#include "daemon/links/serial_line.hpp"
#include "protocols/framing/can_frame.hpp"

namespace cabinetd {

/// A CAN adapter for the control loop: no call waits, and it reopens itself after a failure.
class CanBus {
 public:
  virtual ~CanBus() = default;

  [[nodiscard]] virtual Session session() const = 0;

  /// The frames of other nodes. Call it first in each step: it also learns what has left.
  virtual std::vector<CanFrame> receive() = 0;
  virtual bool send(const CanFrame& frame) = 0;
  /// The last frame is known not to have left yet.
  [[nodiscard]] virtual bool is_sending() const = 0;

  /// Empties any queue that `is_sending` cannot see into. Cheap enough for every period.
  virtual void drop_hidden_frames() = 0;
  /// Opens the device anew, to be rid of a frame that does not leave.
  virtual void reset() = 0;
};

std::unique_ptr<CanBus> make_socketcan_bus(Device& device, std::string interface, int bit_rate);
std::unique_ptr<CanBus> make_slcan_bus(SerialLine& line, int baud, int bit_rate);

}  // namespace cabinetd
