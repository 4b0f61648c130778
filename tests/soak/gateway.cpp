#include "tests/soak/gateway.hpp"

#include <array>
#include <fstream>
#include <mutex>
#include <stdexcept>
#include <utility>

#include "daemon/api/routes.hpp"
#include "daemon/cabinet/handover.hpp"
#include "daemon/export/routes.hpp"
#include "daemon/history/routes.hpp"
#include "daemon/http/client.hpp"
#include "daemon/http/server.hpp"
#include "daemon/integrations/integrations.hpp"
#include "daemon/service/change_log.hpp"
#include "daemon/service/saved_state.hpp"
#include "daemon/storage/state_store.hpp"
#include "tests/soak/bus.hpp"

namespace cabinetd::soak {

using namespace std::chrono_literals;

/// One life of the daemon. Destroying it is a crash: what the history has not written is lost.
class Gateway::Daemon : ApiBackend {
 public:
  Daemon(Gateway& gateway, const RecentState& recent)
      : history{gateway.config_.state_dir,
                {.clock =
                     [&gateway] {
                       return ClockReading{gateway.now(), static_cast<double>(gateway.date_s()),
                                           gateway.clock_error_s_ == 0};
                     }}},
        gateway_{gateway},
        store_{gateway.config_.state_dir / "state.db"},
        saved_charge_{store_},
        controller_{gateway.config_.battery, saved_charge_.last()},
        bus_{gateway.site_} {
    controller_.resume(recent.control, recent.saved_at);
    for (const BusMemory& memory : recent.buses) {
      handover_ = {*memory.snapshot, Handover::Trust::once_confirmed};
    }
    history.catch_up();
    Routes all;
    for (const Routes& part : {cabinet_routes(*this), history_routes(*this, history),
                               export_routes(*this, history), metrics_routes(*this, history)}) {
      all.insert(all.end(), part.begin(), part.end());
    }
    server_.emplace(gateway.config_, std::move(all));
  }

  ~Daemon() override { store_.flush(1min); }  // Or a seed's run would depend on the disk's speed.

  void step(Time elapsed) {
    const Instant now = gateway_.now();
    const std::array buses{handover_.complete(bus_.poll(elapsed, now), now)};
    std::set<std::string> in_maintenance;
    for (std::size_t index = 0; index < pack_count; ++index) {
      if (gateway_.site_.in_maintenance(index)) {
        in_maintenance.insert(native::to_text(gateway_.site_.cabinet.pack(index).hardware.id));
      }
    }
    const auto next =
        std::make_shared<const Decision>(controller_.step(buses, in_maintenance, now));
    bus_.obey(next->orders);
    if (now >= clock_due_at_) {
      clock_due_at_ = now + 1min;
      bus_.broadcast(native::set_clock(std::chrono::sys_seconds{1s * gateway_.date_s()}));
    }
    log_changes(*decision, *next);
    history.observe(next);
    if (++steps_ % 50 == 0) {
      history.catch_up();
    }
    saved_charge_.save_if_worthwhile(next->charge);
    if (next->cabinet.last_totals && now - saved_at_ >= 1s) {
      saved_at_ = now;
      gateway_.recent_ = {now, {{.snapshot = buses[0]}}, controller_.memory()};
    }
    const std::scoped_lock lock{mutex_};
    decision = next;
  }

  History history;
  std::shared_ptr<const Decision> decision = std::make_shared<const Decision>();

 private:
  [[nodiscard]] std::shared_ptr<const Status> status() const override {
    const std::scoped_lock lock{mutex_};
    return std::make_shared<const Status>(Status{.decision = decision});
  }

  [[noreturn]] static void refuse() { throw Refusal{501, "the soak only reads"}; }
  [[nodiscard]] Traffic traffic(std::size_t /*inverter*/, std::uint64_t /*after*/) const override {
    refuse();
  }
  void set_maintenance(const PackState& /*pack*/, bool /*on*/) override { refuse(); }
  void forget(const PackState& /*pack*/) override { refuse(); }
  native::Registers exchange(int /*bus*/, const std::string& /*pack_id*/,
                             const native::Request& /*request*/) override {
    refuse();
  }

  Gateway& gateway_;
  StateStore store_;
  SavedCharge saved_charge_;
  Controller controller_;
  Bus bus_;
  Handover handover_;
  Instant clock_due_at_;
  Instant saved_at_;
  std::size_t steps_ = 0;
  mutable std::mutex mutex_;
  std::optional<HttpServer> server_;
};

Gateway::Gateway(Site& site) : site_{site}, config_file_{folder_.path() / "cabinetd.yaml"} {
  std::ofstream{config_file_} << fmt::format(
      "battery: {{chemistry: lfp, cells: 16, max_charge_current_a: {}}}\n"
      "buses: [{{port: /dev/bus, protocol: native}}]\nstate_dir: {}\nhttp: false\n",
      charge_ceiling_a, folder_.path().string());
  config_ = load_config(config_file_);
}

Gateway::~Gateway() = default;

std::optional<BatteryView> Gateway::step(Time elapsed) {
  now_ = site_.now();
  const Fault* clock = site_.active(FaultKind::clock_is_off);
  clock_error_s_ = clock != nullptr ? static_cast<std::int64_t>(clock->level) : 0;
  if (site_.active(FaultKind::daemon_crashes) != nullptr ||
      site_.active(FaultKind::gateway_reboots) != nullptr) {
    daemon_.reset();
    return std::nullopt;
  }
  if (!daemon_) {
    const auto recent = recent_ ? recent_state_from(to_text(*recent_), now()) : std::nullopt;
    daemon_ = std::make_unique<Daemon>(*this, recent.value_or(RecentState{}));
    ++starts_;
  }
  daemon_->step(elapsed);
  return view_for(daemon_->decision->cabinet, {}, 100_pct, now());
}

void Gateway::browse() {
  if (!daemon_) {
    return;
  }
  daemon_->history.catch_up();
  if (daemon_->history.failing()) {
    throw std::runtime_error{"the history is not saved"};
  }
  const DaemonClient client{config_file_};
  const std::string last_day = fmt::format("from_s={}&to_s={}", date_s() - 86'400, date_s());
  const std::vector<std::string> targets{
      "/api/v1/status",
      "/metrics",
      "/api/v1/events?limit=100",
      "/api/v1/energy?days=30",
      "/api/v1/findings",
      "/api/v1/history?" + last_day,
      "/api/v1/export?what=events&format=csv&" + last_day,
      fmt::format("/api/v1/history?{}&pack={}", last_day, 1 + site_.now() / 1h % 20)};
  for (const std::string& target : targets) {
    if (client.get(target).empty()) {
      throw std::runtime_error{target + " is empty"};
    }
    ++requests_;
  }
}

void Gateway::rest() {
  if (daemon_) {
    daemon_->history.flush(1min);
  }
}

PerDirection<bool> Gateway::holds_ordered() const {
  return daemon_ ? daemon_->decision->orders.hold_open : PerDirection<bool>{};
}

std::int64_t Gateway::date_s() const {
  constexpr std::chrono::sys_days first_day{2027y / 3 / 1};
  return (first_day.time_since_epoch() + now_.load()) / 1s + clock_error_s_;
}

}  // namespace cabinetd::soak
