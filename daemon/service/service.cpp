#include "daemon/service/service.hpp"

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <future>
#include <mutex>
#include <utility>

#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/thread_pool.hpp>
#include <fcntl.h>
#include <malloc.h>
#include <sys/file.h>

#include "daemon/api/routes.hpp"
#include "daemon/export/routes.hpp"
#include "daemon/history/routes.hpp"
#include "daemon/http/server.hpp"
#include "daemon/integrations/integrations.hpp"
#include "daemon/links/descriptor.hpp"
#include "daemon/log/background_log.hpp"
#include "daemon/packs/routes.hpp"
#include "daemon/service/bus_set.hpp"
#include "daemon/service/change_log.hpp"
#include "daemon/service/inverter_set.hpp"
#include "daemon/service/recent_state.hpp"
#include "daemon/service/reload_check.hpp"
#include "daemon/service/reloader.hpp"
#include "daemon/service/saved_state.hpp"
#include "daemon/service/standstill_watch.hpp"
#include "daemon/service/supervisor.hpp"
#include "daemon/storage/state_store.hpp"
#include "daemon/update/routes.hpp"
#include "daemon/web/routes.hpp"

namespace cabinetd {
namespace {

namespace asio = boost::asio;
using namespace std::chrono_literals;

// A new reading is acted on at once, but many buses must not multiply the steps.
constexpr auto shortest_control_period = 40ms;
constexpr auto longest_control_period = 100ms;
constexpr auto longest_wait_for_bus = 1500ms;
constexpr auto save_recent_state_every = 1s;
constexpr auto trim_heap_every = 10s;
constexpr auto longest_flush = 500ms;

/// Two daemons would fight over the buses. A folder that cannot be opened is the store's to report.
Descriptor lock_state_dir(const std::filesystem::path& state_dir) {
  std::error_code ignored;
  std::filesystem::create_directories(state_dir, ignored);
  Descriptor folder{open(state_dir.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)};
  if (folder.is_open() && flock(folder.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    throw std::runtime_error{
        fmt::format("another cabinetd is running with state_dir {}", state_dir.string())};
  }
  return folder;
}

/// Joins the parts. What runs on the control loop never blocks; what may wait is a chore.
class Service : ApiBackend {
 public:
  Service(std::filesystem::path config_file, Config config)
      : config_file_{std::move(config_file)},
        config_{std::move(config)},
        store_{config_.state_dir / "state.db"},
        saved_charge_{store_},
        controller_{config_.battery, saved_charge_.last()},
        in_maintenance_{recall_maintenance(store_)},
        history_{config_.state_dir},
        recent_state_file_{config_.state_dir} {
    const RecentState recent = recent_state_file_.load(Instant::clock::now());
    controller_.resume(recent.control, recent.saved_at);
    buses_.emplace(config_, recent.buses, store_,
                   [this](bool urgent) { asio::post(loop_, [this, urgent] { on_news(urgent); }); });
    inverters_.configure(config_.inverters);
    // The routes need a status, but systemd must not yet hear from `step` that we are ready.
    control(Instant::clock::now());
    server_.emplace(config_, all_routes());
    integrations_.emplace(config_, backend(), history_, store_);
  }

  void run() {
    stop_signals_.async_wait([this](boost::system::error_code, int) { loop_.stop(); });
    step();
    loop_.run();
    Supervisor::stopping();
    saved_charge_.save(decision_->charge);
    store_.flush(longest_flush);
    history_.flush(longest_flush);
  }

 private:
  ApiBackend& backend() { return *this; }

  Routes all_routes() {
    Routes all;
    for (const Routes& part :
         {cabinet_routes(*this), pack_routes(*this, history_), history_routes(*this, history_),
          export_routes(*this, history_), update_routes(updater_), metrics_routes(*this, history_),
          web_routes(), reloader_.routes()}) {
      all.insert(all.end(), part.begin(), part.end());
    }
    return all;
  }

  void reload() {
    Config wanted = load_config(config_file_);
    check_reload(config_, wanted, *status()->decision,
                 updater_.report().state == UpdateReport::State::running);
    std::packaged_task<void()> apply{[&] {
      controller_.reconfigure(wanted.battery);
      buses_->reconfigure(wanted);
      inverters_.configure(wanted.inverters);
      step();
    }};
    std::future<void> applied = apply.get_future();
    asio::post(loop_, [task = std::move(apply)]() mutable { task(); });
    applied.get();

    const Config before = std::exchange(config_, std::move(wanted));
    if (config_.mqtt != before.mqtt || config_.modbus_tcp != before.modbus_tcp) {
      integrations_.emplace(config_, backend(), history_, store_);
    }
    server_->reconfigure(config_);
  }

  void save_recent_state(Instant now) {
    // Before the cabinet is served, the last run's state is still the better one.
    if (!decision_->cabinet.last_totals || now - recent_state_saved_at_ < save_recent_state_every ||
        saving_recent_state_.exchange(true)) {
      return;
    }
    recent_state_saved_at_ = now;
    asio::post(chores_, [this, state = RecentState{now, buses_->memories(), controller_.memory()}] {
      recent_state_file_.save(state);
      saving_recent_state_ = false;
    });
  }

  /// glibc keeps the freed pages that lie below anything in use, in an arena for each thread.
  void trim_heap(Instant now) {
    if (now - heap_trimmed_at_ >= trim_heap_every) {
      heap_trimmed_at_ = now;
      asio::post(chores_, [] { malloc_trim(0); });
    }
  }

  void on_news(bool urgent) {
    if (urgent || std::chrono::steady_clock::now() - decision_->cabinet.computed_at >=
                      shortest_control_period) {
      step();
    }
  }

  void step() {
    const Instant now = Instant::clock::now();
    control(now);
    supervisor_.control_has_run(decision_->cabinet, now);
    tick_.expires_after(longest_control_period);
    tick_.async_wait([this](boost::system::error_code put_off) {
      if (!put_off) {
        step();
      }
    });
  }

  void control(Instant now) {
    const auto buses = buses_->snapshots(now);
    if (standstill_.waits_for_readings(buses, now)) {
      return;
    }
    controller_.set_updating(updater_.standing_aside());
    auto decision = std::make_shared<Decision>(controller_.step(buses, in_maintenance_, now));
    decision->cabinet.warnings.set(Condition::state_not_saved, store_.failing());
    decision->cabinet.warnings.set(Condition::history_not_saved, history_.failing());

    Status status{decision, inverters_.update({decision, &decision->cabinet})};
    buses_->order(decision->orders);
    for (const PackState* pack : moved_packs(decision->packs)) {
      buses_->forget(pack->place.bus, pack->id);
    }
    log_changes(*std::exchange(decision_, decision), *decision);
    history_.observe(decision);
    saved_charge_.save_if_worthwhile(decision->charge);
    save_recent_state(now);
    trim_heap(now);

    const std::scoped_lock lock{status_mutex_};
    status_ = std::make_shared<const Status>(std::move(status));
  }

  [[nodiscard]] std::shared_ptr<const Status> status() const override {
    const std::scoped_lock lock{status_mutex_};
    return status_;
  }

  [[nodiscard]] Traffic traffic(std::size_t inverter, std::uint64_t after) const override {
    return inverters_.traffic_after(inverter, after);
  }

  void set_maintenance(const PackState& pack, bool on) override {
    asio::post(loop_, [this, id = pack.id, on] {
      if (on) {
        in_maintenance_.insert(id);
      } else {
        in_maintenance_.erase(id);
      }
      remember_maintenance(store_, in_maintenance_);
      step();
    });
  }

  void forget(const PackState& pack) override {
    log::info("{} ({}) is to be forgotten", pack.name, pack.id);
    buses_->forget(pack.place.bus, pack.id);
    set_maintenance(pack, false);
  }

  native::Registers exchange(int bus, const std::string& pack_id,
                             const native::Request& request) override {
    Errand errand{pack_id, request, std::chrono::steady_clock::now() + longest_wait_for_bus};
    std::future<native::Registers> result = errand.result.get_future();
    buses_->submit(bus, std::move(errand));
    if (result.wait_for(2 * longest_wait_for_bus) != std::future_status::ready) {
      throw std::runtime_error{"its bus does not respond"};
    }
    return result.get();
  }

  const std::filesystem::path config_file_;
  Config config_;  ///< Once the loop runs, the chores alone look at it.

  asio::io_context loop_{1};
  asio::signal_set stop_signals_{loop_, SIGINT, SIGTERM};
  asio::steady_timer tick_{loop_};
  Supervisor supervisor_;
  StandstillWatch standstill_{longest_control_period};
  Instant heap_trimmed_at_;

  StateStore store_;
  SavedCharge saved_charge_;
  Controller controller_;
  std::set<std::string> in_maintenance_;
  History history_;
  std::shared_ptr<const Decision> decision_ = std::make_shared<const Decision>();

  RecentStateFile recent_state_file_;
  Instant recent_state_saved_at_;
  std::atomic<bool> saving_recent_state_ = false;

  std::optional<BusSet> buses_;
  InverterSet inverters_{loop_, store_};

  mutable std::mutex status_mutex_;
  std::shared_ptr<const Status> status_;
  Updater updater_{*this, history_};
  std::optional<HttpServer> server_;
  std::optional<Integrations> integrations_;
  asio::thread_pool chores_{1};
  Reloader reloader_{loop_, chores_, history_, [this] { reload(); }};
};

}  // namespace

void serve(const std::filesystem::path& config_file, const Config& config) {
  std::signal(SIGPIPE, SIG_IGN);  // A closed log pipe must not end control.
  std::signal(SIGXFSZ, SIG_IGN);
  // Left alone, glibc raises this after the first export, and each thread keeps a megabyte for
  // good.
  mallopt(M_TRIM_THRESHOLD, 128 * 1024);
  const Descriptor lock = lock_state_dir(config.state_dir);
  log::BackgroundLog background_log;
  Service service{config_file, config};
  service.run();
  log::info("stopped");
  background_log.flush(longest_flush);
  // No thread is joined, so that a hung adapter cannot delay the restart. The inverter is told
  // nothing: a stop on the way down would black out the house.
  std::_Exit(EXIT_SUCCESS);
}

}  // namespace cabinetd
