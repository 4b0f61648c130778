#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "daemon/links/device.hpp"
#include "protocols/framing/bytes.hpp"

namespace cabinetd {

/// A serial device for the control loop: no call waits, and it reopens itself after a failure.
class SerialLine {
 public:
  virtual ~SerialLine() = default;

  /// Opens it, anew if it is open, which drops every unsent byte.
  virtual void open(int baud) = 0;
  /// Reports `cause` once, and opens it anew after a pause.
  virtual void fail(std::string_view cause) = 0;
  [[nodiscard]] virtual Session session() const = 0;

  virtual Bytes read() = 0;
  /// False unless the kernel took all of it.
  virtual bool write(ByteView bytes) = 0;
  /// The kernel still holds bytes that the adapter has not taken.
  [[nodiscard]] virtual bool is_sending() const = 0;
};

std::unique_ptr<SerialLine> make_serial_line(Device& device, std::string path);

}  // namespace cabinetd
