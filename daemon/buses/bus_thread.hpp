#pragma once

#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "daemon/buses/pack_poller.hpp"
#include "daemon/config/config.hpp"
#include "daemon/storage/roster_store.hpp"

namespace cabinetd {

std::unique_ptr<PackPoller> make_poller(const BusConfig& config, int bus_number, int expected_cells,
                                        RosterStore& rosters);

/// Runs one bus's poller on a thread of its own, and reopens its device when it returns.
class BusThread {
 public:
  /// Called on that thread after a new reading, or after what lowers a limit, which is urgent.
  using OnNews = std::function<void(bool urgent)>;

  BusThread(BusConfig config, int bus_number, std::unique_ptr<PackPoller> poller, OnNews on_news);

  // None of these waits for the device.
  [[nodiscard]] std::shared_ptr<const BusSnapshot> snapshot() const;
  void order(const PackOrders& orders);
  void forget(std::string id);
  void submit(Errand errand);

 private:
  void run(const std::stop_token& stop);
  void hand_over_orders();
  [[nodiscard]] std::shared_ptr<const BusSnapshot> take_snapshot(bool device_missing) const;
  void publish(bool device_missing);

  const BusConfig config_;
  const int bus_number_;
  const std::unique_ptr<PackPoller> poller_;
  const OnNews on_news_;

  mutable std::mutex mutex_;
  std::condition_variable_any pause_;
  std::shared_ptr<const BusSnapshot> snapshot_;
  PackOrders orders_;
  std::vector<std::string> to_forget_;
  std::vector<Errand> errands_;

  std::jthread thread_;  ///< Last, so that it starts after the rest and stops before it.
};

}  // namespace cabinetd
