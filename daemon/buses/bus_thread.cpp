#include "daemon/buses/bus_thread.hpp"

#include <algorithm>
#include <random>
#include <system_error>
#include <utility>

#include "daemon/buses/native/native_master.hpp"
#include "daemon/buses/native/rtu_line.hpp"
#include "daemon/buses/stock/stock_poller.hpp"
#include "daemon/cabinet/controller.hpp"
#include "daemon/log/log.hpp"

namespace cabinetd {
namespace {

constexpr std::chrono::milliseconds reopen_every{250};

}  // namespace

std::unique_ptr<PackPoller> make_poller(const BusConfig& config, int bus_number, int expected_cells,
                                        RosterStore& rosters) {
  if (config.protocol != native_protocol) {
    return make_stock_poller(config, bus_number);
  }
  return std::make_unique<native::NativeMaster>(config, bus_number, expected_cells,
                                                native::make_rtu_line(config.port, config.baud),
                                                rosters, std::random_device{}());
}

BusThread::BusThread(BusConfig config, int bus_number, std::unique_ptr<PackPoller> poller,
                     OnNews on_news)
    : config_{std::move(config)},
      bus_number_{bus_number},
      poller_{std::move(poller)},
      on_news_{std::move(on_news)},
      snapshot_{take_snapshot(false)},
      thread_{[this](const std::stop_token& stop) { run(stop); }} {}

std::shared_ptr<const BusSnapshot> BusThread::snapshot() const {
  const std::scoped_lock lock{mutex_};
  return snapshot_;
}

void BusThread::order(const PackOrders& orders) {
  const std::scoped_lock lock{mutex_};
  orders_ = orders;
}

void BusThread::forget(std::string id) {
  const std::scoped_lock lock{mutex_};
  to_forget_.push_back(std::move(id));
}

void BusThread::submit(Errand errand) {
  const std::scoped_lock lock{mutex_};
  std::erase_if(errands_, [](const Errand& old) {
    return old.expires_at < std::chrono::steady_clock::now();
  });
  errands_.push_back(std::move(errand));
}

void BusThread::run(const std::stop_token& stop) {
  log::Outage outage{fmt::format("bus {} ({})", bus_number_, config_.port)};
  while (!stop.stop_requested()) {
    try {
      hand_over_orders();
      poller_->connect();
      while (!stop.stop_requested()) {
        poller_->step();
        outage.ended();
        hand_over_orders();
        publish(false);
      }
    } catch (const std::system_error& error) {
      outage.began(error.what());
      poller_->disconnect();
      publish(true);
      std::unique_lock lock{mutex_};
      pause_.wait_for(lock, stop, reopen_every, [] { return false; });
    }
  }
}

void BusThread::hand_over_orders() {
  std::unique_lock lock{mutex_};
  const PackOrders orders = orders_;
  const std::vector<std::string> to_forget = std::exchange(to_forget_, {});
  std::vector<Errand> errands = std::exchange(errands_, {});
  lock.unlock();
  poller_->obey(orders);
  for (Errand& errand : errands) {
    poller_->run(std::move(errand));
  }
  for (const std::string& id : to_forget) {
    poller_->forget(id);
  }
}

std::shared_ptr<const BusSnapshot> BusThread::take_snapshot(bool device_missing) const {
  auto next = std::make_shared<BusSnapshot>(poller_->snapshot());
  next->pack_ceiling = config_.pack_ceiling;
  next->warnings.set(Condition::bus_unavailable, device_missing);
  next->first_sweep_done = next->first_sweep_done || device_missing;
  return next;
}

void BusThread::publish(bool device_missing) {
  const std::shared_ptr<const BusSnapshot> next = take_snapshot(device_missing);
  std::unique_lock lock{mutex_};
  const std::shared_ptr<const BusSnapshot> earlier = std::exchange(snapshot_, next);
  lock.unlock();
  const bool urgent = is_urgent(*earlier, *next);
  if (urgent ||
      !std::ranges::equal(earlier->packs, next->packs, {}, &BusPack::read_at, &BusPack::read_at)) {
    on_news_(urgent);
  }
}

}  // namespace cabinetd
