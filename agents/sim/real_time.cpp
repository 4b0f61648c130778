#include "agents/sim/real_time.hpp"

#include <array>
#include <optional>
#include <string>

#include <poll.h>
#include <unistd.h>

#include "agents/sim/foreground.hpp"
#include "agents/sim/pseudo_terminal.hpp"

namespace cabinetd::sim {
namespace {

using namespace std::chrono_literals;

/// On a quiet wire nobody can see the cabinet, so it may fall this far behind.
constexpr WireTime longest_sleep = 20ms;

timespec as_timespec(WireTime time) {
  const std::chrono::nanoseconds wait = std::clamp(time, WireTime{}, longest_sleep);
  return {.tv_sec = 0, .tv_nsec = static_cast<long>(wait.count())};
}

}  // namespace

void run_in_real_time(const CabinetSettings& cabinet_settings, const WireSettings& wire_settings,
                      const std::filesystem::path& link,
                      const std::filesystem::path& service_link) {
  Cabinet cabinet{cabinet_settings};
  Wire wire{cabinet, wire_settings};
  const sigset_t waiting_mask = catch_stop_signals();
  PseudoTerminal terminal{link};
  std::optional<PseudoTerminal> service_uart;
  if (!service_link.empty()) {
    service_uart.emplace(service_link);
  }
  print_line("ready");

  const auto clock = [start = std::chrono::steady_clock::now()] {
    return std::chrono::duration_cast<WireTime>(std::chrono::steady_clock::now() - start);
  };
  std::array<pollfd, 3> sources{{{terminal.descriptor(), POLLIN, 0},
                                 {STDIN_FILENO, POLLIN, 0},
                                 {service_uart ? service_uart->descriptor() : -1, POLLIN, 0}}};
  auto& [master, input, service] = sources;
  std::string pending;
  while (!is_told_to_stop()) {
    const timespec wait = as_timespec(wire.next_event().value_or(WireTime::max()) - clock());
    if (ppoll(sources.data(), sources.size(), &wait, &waiting_mask) < 0) {
      continue;
    }
    wire.advance_to(clock());
    Bytes arrived;
    for (const TimedByte& byte : wire.receive()) {
      arrived.push_back(byte.value);
    }
    if (!arrived.empty()) {
      terminal.write(arrived);
    }
    if (input.revents != 0) {
      wire.catch_up();
      input.fd = read_lines(cabinet, pending) ? input.fd : -1;
    }
    if (service.revents != 0) {
      wire.catch_up();
      service_uart->write(cabinet.pack(0).answer_service(service_uart->read()));
    }
    if (master.revents != 0) {
      wire.send(terminal.read());
    }
  }
}

}  // namespace cabinetd::sim
