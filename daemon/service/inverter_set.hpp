#pragma once

#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "daemon/inverters/inverter_link.hpp"

namespace cabinetd {

/// The inverter links of the configuration in force. It lives on the control loop.
class InverterSet {
 public:
  InverterSet(boost::asio::io_context& loop, Memory& memory) : loop_{loop}, memory_{memory} {}

  /// A link that stays on its device is not interrupted.
  void configure(std::span<const InverterConfig> wanted);
  std::vector<InverterStatus> update(const std::shared_ptr<const CabinetState>& state);
  /// From any thread. `inverter` counts from 0.
  [[nodiscard]] Traffic traffic_after(std::size_t inverter, std::uint64_t sequence) const;

 private:
  boost::asio::io_context& loop_;
  Memory& memory_;
  mutable std::mutex mutex_;  ///< Held by other threads, and by the loop to change the links.
  std::vector<std::unique_ptr<InverterLink>> links_;
};

}  // namespace cabinetd
