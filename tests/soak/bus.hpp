#pragma once

#include <memory>
#include <optional>

#include "daemon/cabinet/bus_snapshot.hpp"
#include "protocols/native_master/messages.hpp"
#include "tests/soak/site.hpp"

namespace cabinetd::soak {

/// Stands in for the native master, with its requests and its pace: four packs in each fine step,
/// and at once any whose MOSFETs have moved.
class Bus {
 public:
  explicit Bus(Site& site);

  std::shared_ptr<const BusSnapshot> poll(Time elapsed, Instant now);
  void obey(const PackOrders& orders);
  void broadcast(const native::Request& request);

 private:
  std::optional<native::Registers> ask(std::size_t index, native::Request request);
  void read(std::size_t index, Instant now);

  Site& site_;
  sim::Random random_{1};
  BusSnapshot known_{.reading_lifetime = std::chrono::seconds{6}, .takes_orders = true};
  std::size_t visits_ = 0;
  PackOrders orders_;
  bool holds_differ_ = false;
};

}  // namespace cabinetd::soak
