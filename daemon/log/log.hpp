#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <utility>

#include <fmt/core.h>

/// One line for each event, from any thread. The journal adds the time.
namespace cabinetd::log {

/// Numbered as in syslog.
enum class Level : std::uint8_t { error = 3, warning = 4, info = 6 };

using Sink = std::function<void(Level, const std::string&)>;

/// Sends lines to `sink` while it lives. With none, they go straight to standard error.
class Redirect {
 public:
  explicit Redirect(Sink sink);
  Redirect(const Redirect&) = delete;
  Redirect& operator=(const Redirect&) = delete;
  ~Redirect();

 private:
  Sink outer_;
};

void write(Level level, std::string_view message);

/// Blocks while standard error does.
void write_to_stderr(Level level, const std::string& line);

/// `text` with control characters replaced, so that a device cannot forge lines or steer a
/// terminal.
std::string printable(std::string_view text);

template <typename... Args>
void info(fmt::format_string<Args...> format, Args&&... args) {
  write(Level::info, fmt::format(format, std::forward<Args>(args)...));
}

template <typename... Args>
void warning(fmt::format_string<Args...> format, Args&&... args) {
  write(Level::warning, fmt::format(format, std::forward<Args>(args)...));
}

template <typename... Args>
void error(fmt::format_string<Args...> format, Args&&... args) {
  write(Level::error, fmt::format(format, std::forward<Args>(args)...));
}

/// Reports that something has stopped working, and that it works again, once each.
class Outage {
 public:
  explicit Outage(std::string subject) : subject_{std::move(subject)} {}

  void began(std::string_view cause);
  void ended();
  [[nodiscard]] bool active() const { return active_; }

 private:
  std::string subject_;
  bool active_ = false;
};

}  // namespace cabinetd::log
