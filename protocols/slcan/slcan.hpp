#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "protocols/framing/bytes.hpp"
#include "protocols/framing/can_frame.hpp"

/// The Lawicel text protocol of USB serial CAN adapters.
namespace cabinetd::slcan {

/// Closes the channel, which empties the controller, and opens it at `bit_rate`. Throws
/// std::invalid_argument for a rate that the protocol has no code for.
Bytes start_channel(int bit_rate);

Bytes encode(const CanFrame& frame);

/// One line from an adapter.
struct Line {
  std::optional<CanFrame> frame;
  /// The adapter took a frame into its queue. This says nothing of the bus.
  bool is_receipt = false;
};

/// Cuts an adapter's output into lines.
class Reader {
 public:
  /// The line that `byte` ends, if it ends one.
  std::optional<Line> take(std::uint8_t byte);

 private:
  std::string text_;
};

}  // namespace cabinetd::slcan
