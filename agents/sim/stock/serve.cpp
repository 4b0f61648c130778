#include "agents/sim/stock/serve.hpp"

#include <array>
#include <fstream>
#include <memory>
#include <stdexcept>

#include <fmt/format.h>
#include <poll.h>
#include <unistd.h>

#include "agents/sim/foreground.hpp"
#include "agents/sim/pseudo_terminal.hpp"
#include "agents/sim/stock/stock_wire.hpp"

namespace cabinetd::sim::stock {
namespace {

using namespace std::chrono_literals;

/// Stock packs are read seldom, so their cells need no finer steps.
constexpr std::chrono::milliseconds model_step = 50ms;

std::optional<PackReading> as_stock_pack(const Pack& pack) {
  if (!pack.plugged || !pack.powered()) {
    return std::nullopt;
  }
  const firmware::Status& status = pack.status();
  const firmware::Measurements& measured = status.measured;
  const std::size_t cells = pack.cells.size();
  const native::UniqueId& id = pack.hardware.id;
  PackReading reading{
      .serial_number = fmt::format("SIM{:04X}{:04X}", id[0], id[1]),
      .voltage = measured.stack,
      .current = measured.current,
      .soc = status.gauge.soc,
      .soh = status.gauge.soh,
      .remaining = status.gauge.remaining,
      .full = status.gauge.full,
      .cycles = status.gauge.cycles,
      .cells = {measured.cells.begin(), measured.cells.begin() + std::ssize(pack.cells)},
      .enabled = {status.enabled(Direction::charge), status.enabled(Direction::discharge)},
      .max_current = {status.max_current.charge, status.max_current.discharge},
      .max_charge_voltage = 3550_mV * cells,
      .min_discharge_voltage = 2800_mV * cells,
      .warnings = status.verdict.warnings,
      .protections = status.verdict.protections,
      .balancing = status.outputs.balancing != 0,
      .limiter_on = status.outputs.limiter,
  };
  for (std::size_t probe = 0; probe < 4; ++probe) {
    reading.temperatures.push_back({SensorRole::cell, measured.cell_temperatures.at(probe)});
  }
  reading.temperatures.push_back({SensorRole::mosfet, measured.mosfet_temperature});
  reading.temperatures.push_back({SensorRole::ambient, measured.ambient_temperature});
  return reading;
}

StockWire::Trace trace_to(const std::filesystem::path& path) {
  const auto file = std::make_shared<std::ofstream>(path);
  if (!*file) {
    throw std::runtime_error{"cannot write " + path.string()};
  }
  return [file](WireTime sent_at, ByteView request, std::size_t reply_bytes) {
    *file << fmt::format("{:.6f} {:02X} {}\n", std::chrono::duration<double>{sent_at}.count(),
                         fmt::join(request, ""), reply_bytes)
          << std::flush;
  };
}

}  // namespace

void serve(const StockSettings& settings) {
  const Dialect& dialect = dialect_named(settings.protocol, settings.variant);
  if (settings.cabinet.packs > dialect.most_packs) {
    throw std::invalid_argument{fmt::format("--packs: one bus of {} {} has room for {}",
                                            dialect.protocol, dialect.variant, dialect.most_packs)};
  }
  Cabinet cabinet{settings.cabinet};
  StockWire wire{dialect, settings.baud.value_or(dialect.baud),
                 dialect.master_requests != nullptr ? cabinet.size() : dialect.most_packs,
                 [&cabinet](std::size_t index) {
                   return index < cabinet.size() ? as_stock_pack(cabinet.pack(index))
                                                 : std::nullopt;
                 }};
  if (!settings.trace_file.empty()) {
    wire.trace = trace_to(settings.trace_file);
  }
  const sigset_t waiting_mask = catch_stop_signals();
  PseudoTerminal terminal{settings.link};
  print_line("ready");

  const auto start = std::chrono::steady_clock::now();
  const auto elapsed = [start] {
    return std::chrono::duration_cast<WireTime>(std::chrono::steady_clock::now() - start);
  };
  std::array<pollfd, 2> watched{{{terminal.descriptor(), POLLIN, 0}, {STDIN_FILENO, POLLIN, 0}}};
  std::string pending;
  for (WireTime next_step = model_step; !is_told_to_stop();) {
    const WireTime wake_at = std::min(wire.next_event().value_or(next_step), next_step);
    const std::chrono::nanoseconds wait = std::max(wake_at - elapsed(), WireTime{});
    const timespec timeout{.tv_nsec = static_cast<long>(wait.count())};
    const bool input = ppoll(watched.data(), watched.size(), &timeout, &waiting_mask) > 0;
    terminal.write(wire.advance_to(elapsed()));
    if (input && watched[0].revents != 0) {
      wire.send(terminal.read());
    }
    if (input && watched[1].revents != 0 && !read_lines(cabinet, pending)) {
      watched[1].fd = -1;
    }
    for (; next_step <= elapsed(); next_step += model_step) {
      cabinet.advance(model_step);
    }
  }
}

}  // namespace cabinetd::sim::stock
