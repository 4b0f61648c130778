#include "daemon/service/service.hpp"

#include <algorithm>
#include <csignal>
#include <cstdlib>
#include <list>
#include <mutex>

#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>
#include <fcntl.h>
#include <sys/file.h>

#include "daemon/api/routes.hpp"
#include "daemon/buses/bus_thread.hpp"
#include "daemon/export/routes.hpp"
#include "daemon/history/routes.hpp"
#include "daemon/http/server.hpp"
#include "daemon/integrations/integrations.hpp"
#include "daemon/links/descriptor.hpp"
#include "daemon/log/background_log.hpp"
#include "daemon/packs/routes.hpp"
#include "daemon/service/change_log.hpp"
#include "daemon/service/saved_state.hpp"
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

/// Joins the parts. All but the ApiBackend methods runs on the control loop, and never blocks.
class Service : ApiBackend {
 public:
  explicit Service(const Config& config)
      : store_{config.state_dir / "state.db"},
        saved_charge_{store_},
        controller_{config.battery, saved_charge_.last()},
        in_maintenance_{recall_maintenance(store_)},
        history_{config.state_dir} {
    for (const BusConfig& bus : config.buses) {
      const int number = static_cast<int>(buses_.size()) + 1;
      buses_.emplace_back(
          bus, number, make_poller(bus, number, config.battery.cells, store_),
          [this](bool urgent) { asio::post(loop_, [this, urgent] { on_news(urgent); }); });
    }
    for (const InverterConfig& inverter : config.inverters) {
      inverters_.push_back(make_inverter_link(loop_, inverter, store_));
    }
    control();
    server_.emplace(config, store_, all_routes());
    integrations_.emplace(config, backend(), history_, store_);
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
          export_routes(*this, history_), update_routes(*this, updater_),
          metrics_routes(*this, history_), web_routes()}) {
      all.insert(all.end(), part.begin(), part.end());
    }
    return all;
  }

  void on_news(bool urgent) {
    if (urgent || std::chrono::steady_clock::now() - decision_->cabinet.computed_at >=
                      shortest_control_period) {
      step();
    }
  }

  void step() {
    control();
    supervisor_.control_has_run(decision_->cabinet);
    tick_.expires_after(longest_control_period);
    tick_.async_wait([this](boost::system::error_code put_off) {
      if (!put_off) {
        step();
      }
    });
  }

  void control() {
    std::vector<std::shared_ptr<const BusSnapshot>> snapshots;
    std::ranges::transform(buses_, std::back_inserter(snapshots), &BusThread::snapshot);
    controller_.set_updating(updater_.standing_aside());
    auto decision = std::make_shared<Decision>(
        controller_.step(snapshots, in_maintenance_, std::chrono::steady_clock::now()));
    decision->cabinet.warnings.set(Condition::state_not_saved, store_.failing());
    decision->cabinet.warnings.set(Condition::history_not_saved, history_.failing());

    Status status{.decision = decision};
    for (const auto& inverter : inverters_) {
      inverter->update({decision, &decision->cabinet});
      status.inverters.push_back(inverter->status());
    }
    for (BusThread& bus : buses_) {
      bus.order(decision->orders);
    }
    for (const PackState* pack : moved_packs(decision->packs)) {
      bus_numbered(pack->place.bus).forget(pack->id);
    }
    log_changes(*std::exchange(decision_, decision), *decision);
    history_.observe(decision);
    saved_charge_.save_if_worthwhile(decision->charge);

    const std::scoped_lock lock{status_mutex_};
    status_ = std::make_shared<const Status>(std::move(status));
  }

  BusThread& bus_numbered(int number) { return *std::next(buses_.begin(), number - 1); }

  [[nodiscard]] std::shared_ptr<const Status> status() const override {
    const std::scoped_lock lock{status_mutex_};
    return status_;
  }

  [[nodiscard]] Traffic traffic(std::size_t inverter, std::uint64_t after) const override {
    return inverters_.at(inverter)->traffic_after(after);
  }

  void set_maintenance(const PackState& pack, bool on) override {
    asio::post(loop_, [this, id = pack.id, on] {
      if (on) {
        in_maintenance_.insert(id);
      } else {
        in_maintenance_.erase(id);
      }
      remember_maintenance(store_, in_maintenance_);
      control();
    });
  }

  void forget(const PackState& pack) override {
    log::info("{} ({}) is to be forgotten", pack.name, pack.id);
    bus_numbered(pack.place.bus).forget(pack.id);
    set_maintenance(pack, false);
  }

  native::Registers exchange(int bus, const std::string& pack_id,
                             const native::Request& request) override {
    Errand errand{pack_id, request, std::chrono::steady_clock::now() + longest_wait_for_bus};
    std::future<native::Registers> result = errand.result.get_future();
    bus_numbered(bus).submit(std::move(errand));
    if (result.wait_for(2 * longest_wait_for_bus) != std::future_status::ready) {
      throw std::runtime_error{"its bus does not respond"};
    }
    return result.get();
  }

  asio::io_context loop_{1};
  asio::signal_set stop_signals_{loop_, SIGINT, SIGTERM};
  asio::steady_timer tick_{loop_};
  Supervisor supervisor_;

  StateStore store_;
  SavedCharge saved_charge_;
  Controller controller_;
  std::set<std::string> in_maintenance_;
  History history_;
  std::shared_ptr<const Decision> decision_ = std::make_shared<const Decision>();

  std::list<BusThread> buses_;
  std::vector<std::unique_ptr<InverterLink>> inverters_;

  mutable std::mutex status_mutex_;
  std::shared_ptr<const Status> status_;
  Updater updater_{*this, history_};
  std::optional<HttpServer> server_;
  std::optional<Integrations> integrations_;
};

}  // namespace

void serve(const Config& config) {
  std::signal(SIGPIPE, SIG_IGN);  // A closed log pipe must not end control.
  std::signal(SIGXFSZ, SIG_IGN);
  const Descriptor lock = lock_state_dir(config.state_dir);
  log::BackgroundLog background_log;
  Service service{config};
  service.run();
  log::info("stopped");
  background_log.flush(longest_flush);
  // No thread is joined, so that a hung adapter cannot delay the restart. The inverter is told
  // nothing: a stop on the way down would black out the house.
  std::_Exit(EXIT_SUCCESS);
}

}  // namespace cabinetd
