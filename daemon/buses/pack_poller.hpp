#pragma once

#include <string>

#include "daemon/buses/errand.hpp"
#include "daemon/cabinet/bus_snapshot.hpp"

namespace cabinetd {

/// Polls the packs of one bus. All calls come from that bus's own thread.
class PackPoller {
 public:
  virtual ~PackPoller() = default;

  /// Opens the device. Throws std::system_error, and is then tried again.
  virtual void connect() = 0;
  /// Closes the device. Every pack stays known, and soon none is answering.
  virtual void disconnect() = 0;
  /// An exchange or two, or one short wait. Throws std::system_error when the device has gone.
  virtual void step() = 0;

  /// The caller fills in `pack_ceiling` and the warning of a missing device.
  [[nodiscard]] virtual BusSnapshot snapshot() const = 0;

  /// Stock packs are only ever read, so their pollers leave these alone.
  virtual void obey(const PackOrders& /*orders*/) {}
  virtual void run(Errand errand) { errand.fail("stock packs are only ever read"); }
  /// Drops a pack that has been taken away for good.
  virtual void forget(const std::string& id) = 0;
};

}  // namespace cabinetd
