#include "daemon/cli/cabinet/watch.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdlib>
#include <ctime>
#include <sstream>
#include <stdexcept>
#include <thread>
#include <utility>

#include <boost/json/value.hpp>
#include <fmt/core.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/cli/cabinet/shown.hpp"
#include "daemon/cli/cabinet/status_table.hpp"
#include "daemon/config/config.hpp"
#include "daemon/export/plain_text.hpp"
#include "daemon/http/client.hpp"
#include "daemon/http/control_socket.hpp"

namespace cabinetd::cli {
namespace {

bool can_redraw() {
  const char* terminal = std::getenv("TERM");
  return isatty(STDOUT_FILENO) == 1 &&
         (terminal == nullptr || std::string_view{terminal} != "dumb");
}

/// Draws over the last page, which does not flicker. What does not fit is cut off, because a page
/// that scrolled would lose its top. It leaves no mode set, so Ctrl-C needs no tidying.
std::string drawn_over(const std::string& page) {
  winsize window{};
  ioctl(STDOUT_FILENO, TIOCGWINSZ, &window);
  const std::ptrdiff_t lines = std::ranges::count(page, '\n');
  const bool fits = window.ws_row < 3 || lines < window.ws_row;
  const std::ptrdiff_t kept = fits ? lines : window.ws_row - 2;

  std::string drawing = "\033[H\033[?7l";  // To the top, and wrap no line.
  std::istringstream rest{page};
  std::string line;
  for (std::ptrdiff_t row = 0; row < kept && std::getline(rest, line); ++row) {
    drawing += "\033[K" + line + '\n';
  }
  if (!fits) {
    drawing += fmt::format("\033[K({} more lines need a taller window)\n", lines - kept);
  }
  return drawing + "\033[J\033[?7h";
}

}  // namespace

std::optional<int> daemon_process(const std::filesystem::path& state_dir) {
  try {
    const Descriptor connection = ControlSockets{state_dir}.connect();
    ucred peer{};
    socklen_t size = sizeof peer;
    return getsockopt(connection.get(), SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0
               ? std::optional{peer.pid}
               : std::nullopt;
  } catch (const std::runtime_error&) {
    return std::nullopt;
  }
}

DaemonWatcher::DaemonWatcher(const std::filesystem::path& config_file)
    : state_dir_{load_config(config_file).state_dir}, process_{daemon_process(state_dir_)} {}

void DaemonWatcher::attempt(const std::function<void()>& ask) {
  try {
    ask();
  } catch (const std::runtime_error& error) {
    if (!std::exchange(away_, true)) {
      say(plain_text(error.what()) + ". Waiting for it");
    }
    return;
  }
  // A restart can be over between two attempts.
  const std::optional<int> process = daemon_process(state_dir_);
  if (process && process_ && process != process_) {
    say("cabinetd has restarted");
  } else if (away_) {
    say("cabinetd answers again");
  }
  process_ = process ? process : process_;
  away_ = false;
}

void DaemonWatcher::say(std::string_view words) {
  news_ = fmt::format("{}  {}\n", shown::local_time(std::time(nullptr)), words);
  fmt::print(stderr, "{}", news_);
}

void watch_status(const std::filesystem::path& config_file, bool as_json, double interval_s) {
  if (std::isnan(interval_s)) {
    throw std::invalid_argument{"--interval must be a number of seconds"};
  }
  const DaemonClient daemon{config_file};
  DaemonWatcher watcher{config_file};
  const bool redraws = !as_json && can_redraw();
  for (;; std::this_thread::sleep_for(std::chrono::duration<double>{interval_s})) {
    std::optional<boost::json::value> status;
    watcher.attempt([&] { status = shown::parse(daemon.get("/api/v1/status")); });
    const std::string now = shown::local_time(std::time(nullptr));
    if (redraws) {
      shown::print_now(drawn_over(fmt::format("{}  Ctrl-C ends it\n{}\n{}", now, watcher.news(),
                                              status ? status_table(*status) : "")));
    } else if (status && as_json) {
      shown::print_json(*status);
    } else if (status) {
      shown::print_now(fmt::format("{}\n{}\n", now, status_table(*status)));
    }
  }
}

}  // namespace cabinetd::cli
