#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "daemon/history/history.hpp"
#include "tests/support/presets.hpp"
#include "tests/support/sample_packs.hpp"
#include "tests/support/scratch_folder.hpp"

namespace cabinetd::testing {

/// The real controller and the real History, on a gateway whose clocks and free space are
/// simulated, and whose disk can hang.
class Gateway {
 public:
  static constexpr std::int64_t new_year_2027_s = 1'798'761'600;

  explicit Gateway(BatterySettings battery = lfp_16s()) : battery_{std::move(battery)} {}

  /// Starts the daemon. One that was running has crashed.
  void start() {
    controller_.emplace(battery_);
    history.emplace(folder.path(),
                    HistorySurroundings{[this] { return clock(); }, std::to_string(boots_),
                                        [this](const auto&) { return ask_disk(); },
                                        [this] { return Instant{disk_time.load()}; }});
    history->catch_up();
  }

  void flush() { history->flush(std::chrono::minutes{5}); }

  /// An orderly stop, and a boot with the clock at `time_s`.
  void reboot(std::int64_t time_s) {
    flush();
    history.reset();
    ++boots_;
    clock_ = {.now = Instant{std::chrono::seconds{20}}, .time_s = static_cast<double>(time_s)};
    start();
  }

  void set_clock(std::int64_t time_s, bool synchronised = false) {
    catch_up();
    {
      const std::scoped_lock lock{mutex_};
      clock_.time_s = static_cast<double>(time_s);
      clock_.synchronised = synchronised;
    }
    catch_up();
  }

  /// One control step with `readings` just read, and then `period` passes.
  void step(Duration period) {
    const Instant now = clock().now;
    auto bus = std::make_shared<BusSnapshot>(sample_bus(readings, now));
    shape_bus(*bus);
    history->observe(std::make_shared<const Decision>(
        controller_->step(std::array<std::shared_ptr<const BusSnapshot>, 1>{bus}, {}, now)));
    if (++steps_ % steps_between_catch_ups == 0) {
      catch_up();
    }
    const std::scoped_lock lock{mutex_};
    clock_.now += period;
    clock_.time_s += in_seconds(period);
  }

  void run_for(Duration time, Duration period = std::chrono::seconds{1}) {
    for (; time > Duration{}; time -= period) {
      step(period);
    }
    catch_up();
  }

  [[nodiscard]] std::int64_t time_s() const { return static_cast<std::int64_t>(clock().time_s); }
  [[nodiscard]] std::filesystem::path file() const { return folder.path() / "history.db"; }

  /// Oldest first.
  [[nodiscard]] std::vector<StoredEvent> events(std::string_view kind) const {
    auto found = history->reader().events({.limit = SIZE_MAX, .oldest_first = true});
    std::erase_if(found, [&](const StoredEvent& stored) { return stored.event.kind != kind; });
    return found;
  }

 private:
  void catch_up() {
    if (history) {
      history->catch_up();
    }
  }

  std::uintmax_t ask_disk() {
    if (disk_hangs) {
      disk_is_awaited = true;
      disk_is_awaited.notify_all();
      disk_hangs.wait(true);
    }
    return free_bytes;
  }

  [[nodiscard]] ClockReading clock() const {
    const std::scoped_lock lock{mutex_};
    return clock_;
  }

  const BatterySettings battery_;
  std::optional<Controller> controller_;
  mutable std::mutex mutex_;
  ClockReading clock_{.now = Instant{std::chrono::seconds{20}}, .time_s = new_year_2027_s};
  int boots_ = 1;
  std::int64_t steps_ = 0;

 public:
  std::vector<PackReading> readings{sample_reading(), sample_reading()};
  std::function<void(BusSnapshot&)> shape_bus = [](BusSnapshot&) {};
  int steps_between_catch_ups = 200;
  std::atomic<std::uintmax_t> free_bytes = 10'000'000'000;
  std::atomic<bool> disk_hangs = false;
  std::atomic<bool> disk_is_awaited = false;
  std::atomic<Duration> disk_time{};
  const ScratchFolder folder;
  std::optional<History> history;  ///< Last, because its threads use the rest.
};

}  // namespace cabinetd::testing
