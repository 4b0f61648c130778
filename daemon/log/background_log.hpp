#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "daemon/log/log.hpp"

namespace cabinetd::log {

/// While it lives, a thread of its own writes the log, so that a stalled journal delays nobody.
/// Lines that the queue cannot hold are counted and dropped.
class BackgroundLog {
 public:
  BackgroundLog();

  /// Waits, for a limited time, until every line has been written.
  void flush(std::chrono::milliseconds timeout);

 private:
  struct Line {
    Level level = Level::info;
    std::string text;
  };

  void add(Level level, const std::string& text);
  void write_lines(const std::stop_token& stop);

  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::deque<Line> lines_;
  std::size_t dropped_ = 0;
  std::jthread writer_;
  Redirect redirect_;
};

}  // namespace cabinetd::log
