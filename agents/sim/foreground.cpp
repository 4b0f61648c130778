#include "agents/sim/foreground.hpp"

#include <array>
#include <cstdio>
#include <stdexcept>

#include <fmt/core.h>
#include <unistd.h>

#include "agents/sim/console.hpp"

namespace cabinetd::sim {
namespace {

volatile std::sig_atomic_t stop_requested = 0;

}  // namespace

bool is_told_to_stop() { return stop_requested != 0; }

sigset_t catch_stop_signals() {
  sigset_t stops;
  sigemptyset(&stops);
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    sigaddset(&stops, number);
    std::signal(number, [](int) { stop_requested = 1; });
  }
  std::signal(SIGPIPE, SIG_IGN);
  // In the background of a shell, input ends instead of stopping us.
  std::signal(SIGTTIN, SIG_IGN);
  sigset_t before;
  sigprocmask(SIG_BLOCK, &stops, &before);
  return before;
}

void print_line(const std::string& line) {
  std::puts(line.c_str());
  std::fflush(stdout);
}

bool read_lines(Cabinet& cabinet, std::string& pending) {
  std::array<char, 4096> buffer{};
  const ssize_t count = read(STDIN_FILENO, buffer.data(), buffer.size());
  pending += count > 0 ? std::string_view{buffer.data(), static_cast<std::size_t>(count)} : "\n";
  for (auto end = pending.find('\n'); end != std::string::npos; end = pending.find('\n')) {
    const std::string line = pending.substr(0, end);
    pending.erase(0, end + 1);
    try {
      if (const std::string output = obey(cabinet, line); !output.empty()) {
        print_line(output);
      }
      cabinet.settle();
    } catch (const std::invalid_argument& error) {
      fmt::print(stderr, "cabinet-sim: \"{}\": {}\n", line, error.what());
    }
  }
  return count > 0;
}

}  // namespace cabinetd::sim
