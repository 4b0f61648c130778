#pragma once

#include <vector>

#include "protocols/framing/bytes.hpp"

namespace cabinetd {

/// Cuts the bytes of an RS485 line into requests, ASCII and Modbus RTU side by side.
///
/// It asks of each byte whether a request ends there, and never commits to a start. So nothing that
/// came before a request can hold it back, and none comes out later than its last byte.
class RequestScanner {
 public:
  /// The requests with good checksums that end in `bytes`, to any address, oldest first.
  std::vector<Bytes> feed(ByteView bytes);

  /// Forgets a request that has begun, as when the port is reopened.
  void reset() { recent_.clear(); }

 private:
  Bytes recent_;
};

}  // namespace cabinetd
