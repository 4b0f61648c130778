#pragma once

#include <memory>
#include <string>

#include "protocols/framing/bytes.hpp"
#include "protocols/instant.hpp"

namespace cabinetd {

/// A serial line with its clock, so that polling can run in simulated time. `open`, `write` and
/// `read` throw std::system_error when the device is missing.
class Line {
 public:
  virtual ~Line() = default;

  virtual void open(int baud) = 0;
  virtual void close() = 0;
  /// Returns before the bytes have left.
  virtual void write(ByteView bytes) = 0;
  /// Empty if nothing arrives within `timeout`.
  virtual Bytes read(Duration timeout) = 0;
  [[nodiscard]] virtual Instant now() const = 0;
};

std::unique_ptr<Line> make_port_line(std::string path);

}  // namespace cabinetd
