#pragma once

#include <cstdint>
#include <optional>

#include "protocols/instant.hpp"
#include "protocols/inverter/rs485/request_scanner.hpp"

namespace cabinetd {

/// Finds an inverter's requests on a line that may, or may not, echo our replies.
///
/// No byte is held back to see whether an echo follows, so a request that ends as our reply begins
/// is not delayed. A request is passed over only if all of it lies inside the echo.
class InverterRequestReader {
 public:
  struct Result {
    std::optional<Bytes> request;  ///< The one that ends with this byte.
    bool ends_echo = false;
  };

  void expect_echo(Bytes reply, Instant now);
  Result take(std::uint8_t byte, Instant now);

 private:
  enum class Adapter : std::uint8_t { unknown, echoes, silent };

  void match_echo(std::uint8_t byte);
  [[nodiscard]] bool may_be_echo(Instant now) const;

  RequestScanner scanner_;
  Adapter adapter_ = Adapter::unknown;
  Bytes reply_;  ///< Empty once its echo has come.
  Instant replied_at_;
  std::size_t matched_ = 0;  ///< The newest bytes equal this many at the start of the reply.
};

}  // namespace cabinetd
