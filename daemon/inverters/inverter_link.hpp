#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "daemon/config/config.hpp"
#include "daemon/inverters/traffic.hpp"
#include "daemon/storage/memory.hpp"
#include "protocols/cabinet_state.hpp"

namespace boost::asio {
class io_context;
}

namespace cabinetd {

/// A gap this long between two turns of the control loop means that the process was not running.
inline constexpr std::chrono::milliseconds standstill{1500};

struct InverterStatus {
  std::string brand;
  std::optional<std::string> protocol;  ///< Empty while `brand: auto` is undecided.
  std::string device;
  bool connected = false;             ///< The device is open and able to send.
  bool heard = false;                 ///< The inverter itself has spoken lately.
  std::vector<std::string> warnings;  ///< Names, such as "limits_never_read".

  bool operator==(const InverterStatus&) const = default;
};

/// One inverter's link. It lives on the control loop, never blocks it, and reopens its own device.
class InverterLink {
 public:
  virtual ~InverterLink() = default;

  /// Called after every control step. A limit that has fallen leaves at once, where it may.
  virtual void update(std::shared_ptr<const CabinetState> state) = 0;
  /// Takes new settings with its device kept open. False, with nothing changed, if they are for
  /// another device or speed.
  virtual bool reconfigure(const InverterConfig& config) = 0;
  [[nodiscard]] virtual InverterStatus status() const = 0;
  /// The recent traffic that follows `sequence`. This call alone may come from any thread.
  [[nodiscard]] virtual Traffic traffic_after(std::uint64_t sequence) const = 0;
};

/// Destroy the link on `loop` or after it has stopped, and before `loop` and `memory` go.
std::unique_ptr<InverterLink> make_inverter_link(boost::asio::io_context& loop,
                                                 const InverterConfig& config, Memory& memory);

}  // namespace cabinetd
