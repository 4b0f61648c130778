#include "daemon/log/background_log.hpp"

namespace cabinetd::log {
namespace {

constexpr std::size_t most_lines_queued = 1000;

}  // namespace

BackgroundLog::BackgroundLog()
    : writer_{[this](const std::stop_token& stop) { write_lines(stop); }},
      redirect_{[this](Level level, const std::string& text) { add(level, text); }} {}

void BackgroundLog::flush(std::chrono::milliseconds timeout) {
  std::unique_lock lock{mutex_};
  changed_.wait_for(lock, timeout, [this] { return lines_.empty(); });
}

void BackgroundLog::add(Level level, const std::string& text) {
  const std::scoped_lock lock{mutex_};
  if (lines_.size() >= most_lines_queued) {
    ++dropped_;
    return;
  }
  if (dropped_ > 0) {
    lines_.push_back({Level::warning,
                      fmt::format("{} lines of the log were dropped", std::exchange(dropped_, 0))});
  }
  lines_.push_back({level, text});
  changed_.notify_all();
}

void BackgroundLog::write_lines(const std::stop_token& stop) {
  std::unique_lock lock{mutex_};
  while (changed_.wait(lock, stop, [this] { return !lines_.empty(); })) {
    const Line line = lines_.front();
    lock.unlock();
    write_to_stderr(line.level, line.text);
    lock.lock();
    lines_.pop_front();
    changed_.notify_all();
  }
}

}  // namespace cabinetd::log
