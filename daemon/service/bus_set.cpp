#include "daemon/service/bus_set.hpp"

#include <algorithm>
#include <thread>
#include <utility>

namespace cabinetd {
namespace {

/// Longer than any exchange. An adapter that takes more has hung.
constexpr std::chrono::milliseconds longest_wait_for_ports{1500};

std::shared_ptr<const BusSnapshot> snapshot_before_start(const BusConfig& config) {
  return std::make_shared<const BusSnapshot>(BusSnapshot{
      .pack_ceiling = config.pack_ceiling, .takes_orders = config.protocol == native_protocol});
}

}  // namespace

Handover::Trust trust_in(const BusMemory& bus, std::span<const BusMemory> all) {
  const auto answered = [](const BusMemory& memory) {
    return std::ranges::any_of(memory.snapshot->packs, &BusPack::answering);
  };
  return !answered(bus) && std::ranges::any_of(all, answered) ? Handover::Trust::at_once
                                                              : Handover::Trust::once_confirmed;
}

BusSet::BusSet(const Config& config, std::span<const BusMemory> resumed, RosterStore& rosters,
               BusThread::OnNews on_news)
    : rosters_{rosters}, on_news_{std::move(on_news)}, cells_{config.battery.cells} {
  for (const BusConfig& wanted : config.buses) {
    Bus& bus = buses_.emplace_back(wanted);
    for (const BusMemory& memory : resumed) {
      if (memory.port == wanted.port && memory.protocol == wanted.protocol) {
        bus.handover = {*memory.snapshot, trust_in(memory, resumed)};
      }
    }
  }
  start_waiting_buses();
}

void BusSet::reconfigure(const Config& config) {
  const std::scoped_lock lock{mutex_};
  const bool same_cells = std::exchange(cells_, config.battery.cells) == config.battery.cells;
  std::vector<Bus> old = std::exchange(buses_, {});
  const auto port_of = [](const Bus& bus) { return bus.config.port; };
  for (const BusConfig& wanted : config.buses) {
    const std::size_t index = buses_.size();
    Bus& bus = buses_.emplace_back(wanted);
    auto before = std::ranges::find(old, wanted.port, port_of);
    // A new port in the place of one that has gone is most likely that adapter by another name.
    if (before == old.end() && index < old.size() &&
        std::ranges::count(config.buses, old[index].config.port, &BusConfig::port) == 0) {
      before = old.begin() + static_cast<std::ptrdiff_t>(index);
    }
    if (before == old.end() || before->config.protocol != wanted.protocol) {
      continue;
    }
    if (same_cells && before->config == wanted && std::cmp_equal(before - old.begin(), index)) {
      std::swap(bus, *before);
    } else {
      bus.handover = {*before->snapshot, Handover::Trust::at_once};
    }
  }
  for (Bus& bus : old) {
    retire(std::move(bus.thread));
  }
  start_by_ = Instant::clock::now() + longest_wait_for_ports;
}

void BusSet::retire(std::unique_ptr<BusThread> thread) {
  if (thread) {
    std::thread{[retired = std::move(thread), token = retiring_]() mutable {
      retired.reset();
    }}.detach();
  }
}

void BusSet::start_waiting_buses() {
  int number = 0;
  for (Bus& bus : buses_) {
    ++number;
    if (!bus.thread) {
      auto thread = std::make_unique<BusThread>(
          bus.config, number, make_poller(bus.config, number, cells_, rosters_), on_news_);
      bus.earlier_full_count = full_count_;
      const std::scoped_lock lock{mutex_};
      bus.thread = std::move(thread);
    }
  }
}

std::vector<std::shared_ptr<const BusSnapshot>> BusSet::snapshots(Instant now) {
  if (retiring_.use_count() == 1 || now >= start_by_) {
    start_waiting_buses();
  }
  std::vector<std::shared_ptr<const BusSnapshot>> all;
  for (Bus& bus : buses_) {
    all.push_back(bus.handover.complete(
        bus.thread ? bus.thread->snapshot() : snapshot_before_start(bus.config), now));
    const std::scoped_lock lock{mutex_};
    bus.snapshot = all.back();
  }
  return all;
}

std::vector<BusMemory> BusSet::memories() const {
  std::vector<BusMemory> all;
  all.reserve(buses_.size());
  for (const Bus& bus : buses_) {
    all.push_back({bus.config.port, bus.config.protocol, bus.snapshot});
  }
  return all;
}

void BusSet::order(const PackOrders& orders) {
  full_count_ = orders.full_count;
  for (Bus& bus : buses_) {
    if (bus.thread) {
      PackOrders own = orders;
      own.full_count -= bus.earlier_full_count;
      bus.thread->order(own);
    }
  }
}

BusThread* BusSet::thread_of(int bus) {
  return bus >= 1 && std::cmp_less_equal(bus, buses_.size())
             ? buses_[static_cast<std::size_t>(bus - 1)].thread.get()
             : nullptr;
}

void BusSet::forget(int bus, const std::string& pack_id) {
  const std::scoped_lock lock{mutex_};
  if (BusThread* thread = thread_of(bus)) {
    const BusSnapshot& shown = *buses_[static_cast<std::size_t>(bus - 1)].snapshot;
    thread->forget(pollers_id_for(pack_id, shown, *thread->snapshot()));
  }
}

void BusSet::submit(int bus, Errand errand) {
  const std::scoped_lock lock{mutex_};
  if (BusThread* thread = thread_of(bus)) {
    thread->submit(std::move(errand));
  } else {
    errand.fail("its bus is being set up anew");
  }
}

}  // namespace cabinetd
