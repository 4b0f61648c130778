#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

namespace cabinetd::cli {

/// The process that listens on the control socket, if one does and we may reach it.
std::optional<int> daemon_process(const std::filesystem::path& state_dir);

/// Outlasts a daemon that comes and goes, and says so on standard error.
class DaemonWatcher {
 public:
  explicit DaemonWatcher(const std::filesystem::path& config_file);

  /// Runs `ask`, which may fail with a std::runtime_error.
  void attempt(const std::function<void()>& ask);
  /// The last line that it said.
  [[nodiscard]] const std::string& news() const { return news_; }

 private:
  void say(std::string_view words);

  std::filesystem::path state_dir_;
  std::optional<int> process_;
  std::string news_;
  bool away_ = false;
};

/// Until the program is interrupted.
[[noreturn]] void watch_status(const std::filesystem::path& config_file, bool as_json,
                               double interval_s);

}  // namespace cabinetd::cli
