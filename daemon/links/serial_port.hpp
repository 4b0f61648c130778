#pragma once

#include <chrono>
#include <span>
#include <string>

#include "daemon/links/descriptor.hpp"
#include "protocols/framing/bytes.hpp"

namespace cabinetd {

/// The speeds that `open_serial` can set, ascending.
std::span<const int> supported_bauds();

/// Opens a device as raw 8N1, non-blocking and locked against other users. A hung USB adapter can
/// stall this, and the close, for seconds: keep both off the control loop. Throws
/// std::system_error.
Descriptor open_serial(const std::string& path, int baud);

/// A serial device for a thread of its own. Calls throw std::system_error once the device is gone.
class SerialPort {
 public:
  SerialPort(const std::string& path, int baud) : device_{open_serial(path, baud)} {}

  /// Returns when the kernel has the bytes, which is before they have left.
  void write(ByteView bytes);
  [[nodiscard]] bool wait_for_input(std::chrono::microseconds timeout);
  [[nodiscard]] std::size_t bytes_waiting() const;
  /// What has arrived, at most `most_bytes`. Empty if nothing does within `timeout`.
  Bytes read(std::chrono::microseconds timeout, std::size_t most_bytes = 512);

  [[nodiscard]] int descriptor() const { return device_.get(); }

 private:
  bool wait_for(short events, std::chrono::microseconds timeout);

  Descriptor device_;
};

}  // namespace cabinetd
