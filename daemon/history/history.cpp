#include "daemon/history/history.hpp"

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "daemon/history/inbox.hpp"
#include "daemon/history/reader_source.hpp"
#include "daemon/history/recorder.hpp"
#include "daemon/history/store.hpp"
#include "daemon/log/log.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

constexpr Duration inbox_period = 250ms;
constexpr Duration first_retry_wait = 1s;
constexpr Duration longest_retry_wait = 30s;
constexpr Duration longest_wait_for_opening = 5s;
/// A worn card can stall for some seconds, and go on.
constexpr std::chrono::seconds longest_write = 60s;
/// Long enough for an owner to come across the warning.
constexpr Duration set_aside_is_shown_for = 24h;

/// The rest of the system needs the disk more than the samples do.
constexpr std::uintmax_t least_free_for_samples = 64'000'000;
constexpr std::uintmax_t least_free_for_events = 8'000'000;

std::runtime_error too_full(std::uintmax_t free_bytes) {
  return std::runtime_error{
      fmt::format("its disk is full or nearly so: {} MB is free, and it leaves {} MB to the system",
                  free_bytes / 1'000'000, least_free_for_samples / 1'000'000)};
}

}  // namespace

/// One thread feeds the recorder and another writes, so that a slow disk loses no reading.
class History::Workers {
 public:
  Workers(const std::filesystem::path& state_dir, HistorySurroundings gateway)
      : surroundings{std::move(gateway)},
        file_{state_dir / "history.db"},
        outage_{file_.string()},
        recorder_{surroundings.clock()},
        writer_{[this](const std::stop_token& stop) { write_when_asked(stop); }},
        feeder_{[this](const std::stop_token& stop) { feed_regularly(stop); }} {}

  void finish(bool everything, Instant deadline) {
    std::unique_lock lock{mutex_};
    const auto idle = [this] { return !asked_ && !writing_since_; };
    changed_.wait_until(lock, deadline, idle);
    feed();
    if (everything) {
      asked_ = everything_asked_ = true;
      changed_.notify_all();
    }
    changed_.wait_until(lock, deadline, idle);
  }

  std::optional<EnergyTotals> totals() {
    const std::scoped_lock lock{totals_mutex_};
    return totals_;
  }

  HistoryReader reader() {
    std::unique_lock lock{mutex_};
    changed_.wait_for(lock, longest_wait_for_opening, [this] { return tried_opening_; });
    // A reader would hang too, and with it a thread that also serves the page.
    if (disk_hangs()) {
      throw std::runtime_error{"its disk does not answer"};
    }
    if (!first_stretch_) {
      throw std::runtime_error{trouble_.value_or("it is being opened")};
    }
    history::Batch pending = recorder_.unwritten_samples();
    pending.stretches.insert(in_flight_.stretches.begin(), in_flight_.stretches.end());
    pending.frames.insert(in_flight_.frames.begin(), in_flight_.frames.end());
    const std::int64_t first_stretch = *first_stretch_;
    lock.unlock();
    return HistoryReader{std::make_shared<HistoryReader::Source>(
        file_, pending, first_stretch, [suspect = suspect_] { *suspect = true; })};
  }

  const HistorySurroundings surroundings;
  history::Inbox inbox;
  std::atomic<bool> failing = false;

 private:
  void feed_regularly(const std::stop_token& stop) {
    std::condition_variable_any timer;
    std::unique_lock lock{mutex_};
    while (!timer.wait_for(lock, stop, inbox_period, [&] { return stop.stop_requested(); })) {
      // What stood before the restart must be known first, or it would begin a second time.
      if (tried_opening_ || inbox.half_full()) {
        feed();
      }
    }
  }

  /// With the mutex held.
  void feed() {
    const ClockReading clock = surroundings.clock();
    history::Inbox::Mail mail = inbox.take();
    for (const auto& decision : mail.decisions) {
      recorder_.observe(*decision);
    }
    recorder_.tick(clock);
    for (auto& [event, at] : mail.events) {
      recorder_.record(std::move(event), at);
    }
    recorder_.count_lost(mail.lost_events);
    if (disk_hangs()) {
      set_trouble(fmt::format("its disk has not answered for {} s", longest_write.count()));
    }
    update_failing();
    const bool due = trouble_ ? recorder_.now() >= retry_at_
                              : *suspect_ || recorder_.samples_due() || recorder_.events_due();
    if (due && !writing_since_) {
      asked_ = true;
      changed_.notify_all();
    }
  }

  [[nodiscard]] bool disk_hangs() const {
    return writing_since_ && surroundings.stopwatch() - *writing_since_ >= longest_write;
  }

  void set_trouble(std::optional<std::string> cause) {
    if (cause) {
      outage_.began(fmt::format("{}; control goes on, but history is not saved", *cause));
    } else {
      outage_.ended();
    }
    trouble_ = std::move(cause);
  }

  void update_failing() { failing = trouble_ || recorder_.now() < set_aside_shown_until_; }

  void write_when_asked(const std::stop_token& stop) {
    std::unique_lock lock{mutex_};
    while (changed_.wait(lock, stop, [this] { return asked_; })) {
      asked_ = false;
      writing_since_ = surroundings.stopwatch();
      const bool with_samples =
          std::exchange(everything_asked_, false) || trouble_ || recorder_.samples_due();
      lock.unlock();
      std::optional<std::string> trouble = attempt(with_samples);
      lock.lock();
      retry_wait_ = trouble_ ? std::min(2 * retry_wait_, longest_retry_wait) : first_retry_wait;
      retry_at_ = recorder_.now() + retry_wait_;
      set_trouble(std::move(trouble));
      update_failing();
      tried_opening_ = true;
      writing_since_.reset();
      changed_.notify_all();
    }
  }

  /// Returns the cause if it fails.
  std::optional<std::string> attempt(bool with_samples) {
    try {
      try {
        write(with_samples);
      } catch (const DatabaseError& error) {
        if (!error.corrupt()) {
          throw;
        }
        replace_corrupt_file(error);
        write(true);
      }
      return std::nullopt;
    } catch (const std::exception& error) {
      return error.what();
    }
  }

  void write(bool with_samples) {
    if (!store_ || store_->has_moved()) {
      open();
    }
    if (suspect_->exchange(false)) {
      store_->verify();
    }
    const std::uintmax_t free_bytes = surroundings.free_bytes(file_.parent_path());
    const bool room_for_samples = free_bytes >= least_free_for_samples;
    {
      const std::scoped_lock lock{mutex_};
      if (!room_for_samples && (free_bytes < least_free_for_events || !recorder_.events_due())) {
        throw too_full(free_bytes);
      }
      in_flight_ = recorder_.take(with_samples && room_for_samples);
    }
    try {
      store_->write(in_flight_);
    } catch (...) {
      const std::scoped_lock lock{mutex_};
      recorder_.give_back(std::exchange(in_flight_, {}));
      throw;
    }
    {
      const std::scoped_lock lock{mutex_};
      in_flight_ = {};
    }
    publish_totals();
    if (!room_for_samples) {
      throw too_full(free_bytes);
    }
    if (with_samples) {
      store_->keep_house();
    }
  }

  void open() {
    close();
    std::filesystem::create_directories(file_.parent_path());
    const EnergyTotals known = totals().value_or(EnergyTotals{});
    auto store = std::make_unique<history::Store>(
        file_, surroundings.boot_id, history::Energy{known.charged_kwh, known.discharged_kwh});
    const std::vector<history::Standing> standing = store->standing();
    store_ = std::move(store);
    publish_totals();
    const std::scoped_lock lock{mutex_};
    recorder_.resume(standing);
    first_stretch_ = store_->first_stretch();
  }

  void close() {
    store_.reset();
    const std::scoped_lock lock{mutex_};
    first_stretch_.reset();
  }

  void replace_corrupt_file(const DatabaseError& error) {
    close();
    const std::string aside = set_aside(file_).string();
    const std::string words =
        fmt::format("{} is corrupt ({}); it is kept as {} and a new one is begun", file_.string(),
                    error.what(), aside);
    log::write(log::Level::warning, words);
    const std::scoped_lock lock{mutex_};
    set_aside_shown_until_ = recorder_.now() + set_aside_is_shown_for;
    recorder_.record({.kind = "history_set_aside",
                      .severity = Severity::warning,
                      .text = words,
                      .details = {{"file", aside}}},
                     recorder_.now());
  }

  void publish_totals() {
    const std::scoped_lock lock{totals_mutex_};
    totals_ = {store_->totals().charged_kwh, store_->totals().discharged_kwh};
  }

  const std::filesystem::path file_;
  /// A reader has met damage. Shared, because readers may outlive this.
  const std::shared_ptr<std::atomic<bool>> suspect_ = std::make_shared<std::atomic<bool>>();

  std::unique_ptr<history::Store> store_;  ///< The writer's alone.

  std::mutex totals_mutex_;
  std::optional<EnergyTotals> totals_;

  std::mutex mutex_;  ///< For all below. It is never held while the disk is waited for.
  std::condition_variable_any changed_;
  log::Outage outage_;
  history::Recorder recorder_;
  history::Batch in_flight_;                   ///< Only the writer changes it.
  std::optional<std::int64_t> first_stretch_;  ///< Empty while the file is not open.
  std::optional<std::string> trouble_;
  bool asked_ = true;
  bool everything_asked_ = false;
  std::optional<Instant> writing_since_;  ///< By the stopwatch.
  bool tried_opening_ = false;
  Duration retry_wait_{};
  Instant retry_at_;
  Instant set_aside_shown_until_ = Instant::min();

  std::jthread writer_;
  std::jthread feeder_;
};

History::History(const std::filesystem::path& state_dir, HistorySurroundings surroundings)
    : workers_{std::make_unique<Workers>(state_dir, std::move(surroundings))} {}

History::~History() = default;

void History::observe(const std::shared_ptr<const Decision>& decision) {
  workers_->inbox.post(decision);
}

void History::record(Event event) {
  workers_->inbox.post(std::move(event), workers_->surroundings.clock().now);
}

bool History::failing() const { return workers_->failing; }

std::optional<EnergyTotals> History::energy_totals() const { return workers_->totals(); }

HistoryReader History::reader() const { return workers_->reader(); }

void History::flush(Duration longest) {
  workers_->finish(true, std::chrono::steady_clock::now() + longest);
}

void History::catch_up() { workers_->finish(false, Instant::max()); }

}  // namespace cabinetd
