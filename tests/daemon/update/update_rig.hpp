#pragma once

#include <array>
#include <functional>
#include <thread>

#include "daemon/update/routes.hpp"
#include "tests/daemon/buses/native/simulated_bus.hpp"
#include "tests/daemon/update/sample_image.hpp"
#include "tests/support/presets.hpp"

namespace cabinetd::testing {

/// The real updater, master, controller and firmware in simulated time, which passes on whichever
/// thread waits. The inverter hears each limit a while after it is set.
class UpdateRig : public ApiBackend, public UpdateClock, public EventLog {
 public:
  explicit UpdateRig(std::size_t packs, const sim::WireSettings& wire = {})
      : bus{{.packs = packs}, wire} {
    restart_daemon();
  }

  void restart_daemon() {
    updater.emplace(*this, *this, *this);
    controller_.emplace(battery);
    bus.restart_master();
    bus.start();
    sleep(std::chrono::seconds{3});
  }

  /// As the route answers. An update that has begun runs to its end.
  HttpResponse update(const Bytes& file, const std::string& query = "") {
    HttpResponse response = post(file, query);
    await_end();
    return response;
  }
  HttpResponse post(const Bytes& file, const std::string& query = "", bool administrator = true) {
    return dispatch(update_routes(*updater),
                    {"POST", "/api/v1/update" + query, as_text(file), administrator, true, "root"});
  }
  void await_end() {
    while (updater->report().state == UpdateReport::State::running) {
      std::this_thread::sleep_for(std::chrono::milliseconds{1});
    }
  }

  [[nodiscard]] sim::Pack& pack(std::size_t number) { return bus.cabinet.pack(number - 1); }
  [[nodiscard]] const Decision& decision() const { return *decision_; }

  [[nodiscard]] Instant now() const override {
    return Instant{std::chrono::hours{1} + bus.wire.now()};
  }
  void sleep(Duration time) override {
    for (const Instant end = now() + time; now() < end;) {
      step();
    }
  }
  native::Registers exchange(int /*bus*/, const std::string& pack_id,
                             const native::Request& request) override {
    Errand errand{pack_id, request, now() + std::chrono::milliseconds{1500}};
    std::future<native::Registers> result = errand.result.get_future();
    bus.master->run(std::move(errand));
    while (result.wait_for(Duration{}) != std::future_status::ready) {
      step();
    }
    return result.get();
  }
  [[nodiscard]] std::shared_ptr<const Status> status() const override {
    const std::scoped_lock lock{mutex_};
    return std::make_shared<Status>(Status{decision_, {InverterStatus{}}});
  }
  [[nodiscard]] Traffic traffic(std::size_t /*inverter*/, std::uint64_t /*after*/) const override {
    return {.entries = {last_frame_}};
  }
  void set_maintenance(const PackState& /*pack*/, bool /*on*/) override {}
  void forget(const PackState& /*pack*/) override {}
  void record(Event event) override { events.push_back(std::move(event)); }

  SimulatedBus bus;
  BatterySettings battery = lfp_16s();  ///< From the next restart.
  double wanted_a = 0;
  bool inverter_obeys = true;
  Duration frame_period = std::chrono::seconds{1};
  std::set<std::string> in_maintenance;
  std::function<void()> after_control = [] {};
  std::vector<Event> events;

 private:
  void step() {
    bus.master->step();
    if (now() - decision_->cabinet.computed_at < std::chrono::milliseconds{100}) {
      return;
    }
    controller_->set_updating(updater->standing_aside());
    auto next = std::make_shared<const Decision>(
        controller_->step(std::array{std::make_shared<const BusSnapshot>(bus.master->snapshot())},
                          in_maintenance, now()));
    if (now() - last_frame_.at >= frame_period) {
      last_frame_ = {.at = now(), .way = Way::sent};
      const Limits& limits = next->cabinet.limits;
      bus.cabinet.impose_current(inverter_obeys
                                     ? std::clamp(wanted_a, -limits.discharge_current.in(1_A),
                                                  limits.charge_current.in(1_A))
                                     : wanted_a);
    }
    {
      const std::scoped_lock lock{mutex_};
      decision_ = std::move(next);
    }
    after_control();
  }

  std::optional<Controller> controller_;
  mutable std::mutex mutex_;
  std::shared_ptr<const Decision> decision_ = std::make_shared<const Decision>();
  TrafficEntry last_frame_;

 public:
  std::optional<Updater> updater;  ///< Last, so that its thread ends first.
};

}  // namespace cabinetd::testing
