#pragma once

#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "daemon/buses/bus_thread.hpp"
#include "daemon/cabinet/handover.hpp"

namespace cabinetd {

/// What a bus knew, and which bus it was.
struct BusMemory {
  std::string port;
  std::string protocol;
  std::shared_ptr<const BusSnapshot> snapshot;
};

/// A bus on which no pack answered has none to confirm, and must not keep those that have waiting.
Handover::Trust trust_in(const BusMemory& bus, std::span<const BusMemory> all);

/// The pack buses of the configuration in force. It lives on the control loop and never blocks it.
class BusSet {
 public:
  /// `resumed` is what the buses knew before a restart.
  BusSet(const Config& config, std::span<const BusMemory> resumed, RosterStore& rosters,
         BusThread::OnNews on_news);

  /// Restarts the buses whose settings differ. Their last readings serve meanwhile.
  void reconfigure(const Config& config);

  std::vector<std::shared_ptr<const BusSnapshot>> snapshots(Instant now);
  [[nodiscard]] std::vector<BusMemory> memories() const;
  void order(const PackOrders& orders);

  // These two may come from any thread. Buses count from 1.
  void forget(int bus, const std::string& pack_id);
  void submit(int bus, Errand errand);

 private:
  struct Bus {
    BusConfig config;
    Handover handover;
    std::shared_ptr<const BusSnapshot> snapshot = std::make_shared<const BusSnapshot>();
    std::unique_ptr<BusThread> thread;  ///< Empty while the ports of retired buses are closed.
    /// How often the cabinet had been full when it started, which is no news to its packs.
    unsigned earlier_full_count = 0;
  };

  void start_waiting_buses();
  void retire(std::unique_ptr<BusThread> thread);
  BusThread* thread_of(int bus);

  RosterStore& rosters_;
  BusThread::OnNews on_news_;
  int cells_;
  unsigned full_count_ = 0;
  std::shared_ptr<int> retiring_ = std::make_shared<int>();  ///< Each retiring bus holds a copy.
  Instant start_by_;

  std::mutex mutex_;  ///< Held by other threads, and by the loop to change what they look at.
  std::vector<Bus> buses_;
};

}  // namespace cabinetd
