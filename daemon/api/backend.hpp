#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "daemon/api/status.hpp"
#include "protocols/native_master/messages.hpp"

namespace cabinetd {

/// What the parts off the control loop may ask of the daemon, from any thread.
class ApiBackend {
 public:
  virtual ~ApiBackend() = default;

  [[nodiscard]] virtual std::shared_ptr<const Status> status() const = 0;
  /// `inverter` counts from 0.
  [[nodiscard]] virtual Traffic traffic(std::size_t inverter, std::uint64_t after) const = 0;
  virtual void set_maintenance(const PackState& pack, bool on) = 0;
  virtual void forget(const PackState& pack) = 0;
  /// With the pack, or as a broadcast if its ID is empty. Waits for the bus; throws with the cause.
  virtual native::Registers exchange(int bus, const std::string& pack_id,
                                     const native::Request& request) = 0;
};

/// By its ID, by BUS:ADDRESS, or by an address that only one bus has. Throws Refusal.
const PackState& pack_named(std::string_view name, const Decision& decision);

}  // namespace cabinetd
