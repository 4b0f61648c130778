#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "agents/core/profile.hpp"
#include "agents/core/status.hpp"

namespace cabinetd::firmware {

/// The service UART. It answers the read commands of JBD's protocol, for the Bluetooth modules and
/// displays that speak it, and takes no orders.
class ServicePort {
 public:
  ServicePort(const Profile& profile, const Parameters& parameters, const Status& status,
              const Orders& orders)
      : profile_{profile}, parameters_{parameters}, status_{status}, orders_{orders} {}

  /// The reply if `byte` ends a request, good until the next call.
  ByteView hear(std::uint8_t byte);

 private:
  ByteView answer(bool is_write, std::uint8_t command);
  void put_status();
  [[nodiscard]] std::uint16_t protection_bits() const;
  void put_byte(std::int32_t value);
  void put_word(std::int32_t value);

  const Profile& profile_;
  const Parameters& parameters_;
  const Status& status_;
  const Orders& orders_;
  std::array<std::uint8_t, 48> heard_{};  ///< The last bytes, with the newest at the end.
  std::array<std::uint8_t, 7 + 2 * most_cells> reply_{};
  std::size_t reply_size_ = 0;
};

}  // namespace cabinetd::firmware
