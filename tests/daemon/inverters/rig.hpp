#pragma once

#include <algorithm>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "daemon/inverters/link_logic.hpp"
#include "daemon/links/serial_line.hpp"
#include "daemon/log/log.hpp"
#include "tests/support/memory_in_ram.hpp"
#include "tests/support/sample_cabinet.hpp"

namespace cabinetd::testing {

using namespace std::chrono_literals;

/// Opens at once, and keeps what is written with its time.
struct FakeLine final : SerialLine {
  struct Write {
    Instant at;
    Bytes bytes;
  };

  explicit FakeLine(const Instant& clock) : now{clock} {}

  void open(int new_baud) override {
    baud = new_baud;
    ++openings;
  }
  void fail(std::string_view /*cause*/) override { open(baud); }
  [[nodiscard]] Session session() const override { return unplugged ? 0 : openings; }
  Bytes read() override { return std::exchange(input, {}); }
  bool write(ByteView bytes) override {
    writes.push_back({now, {bytes.begin(), bytes.end()}});
    return true;
  }
  [[nodiscard]] bool is_sending() const override { return hung; }

  const Instant& now;
  int baud = 0;
  Session openings = 0;
  bool unplugged = false;
  bool hung = false;
  Bytes input;
  std::vector<Write> writes;
};

inline InverterConfig link_config(const std::string& protocol, InverterQuirks quirks = {}) {
  return {.brand = protocol.empty() ? "auto" : "test",
          .device = "wire",
          .dialect = {protocol, std::move(quirks)}};
}

/// Runs a link's logic in simulated time as the daemon does: an update every 100 ms, and a step
/// when the logic asks for one.
struct Rig {
  void update() {
    cabinet.computed_at = now;
    logic->update(std::make_shared<CabinetState>(cabinet), now);
    step();
  }

  void step() { next_step = logic->step(now); }

  void run_for(Duration span) {
    const Instant end = now + span;
    while (std::min(next_step, next_update) <= end) {
      now = std::max(now, std::min(next_step, next_update));
      if (now < next_update) {
        step();
        continue;
      }
      next_update = now + 100ms;
      control_loop_runs ? update() : step();
    }
    now = end;
  }

  [[nodiscard]] InverterStatus status() const { return logic->status(now); }

  [[nodiscard]] std::ptrdiff_t times_logged(std::string_view words) const {
    return std::ranges::count_if(
        logged, [&](const std::string& text) { return text.find(words) != std::string::npos; });
  }

  const Instant start = Instant{} + 24h;
  Instant now = start;
  Instant next_step = now;
  Instant next_update = now;
  bool control_loop_runs = true;
  CabinetState cabinet = sample_cabinet();
  MemoryInRam memory;
  FakeLine line{now};
  std::unique_ptr<LinkLogic> logic;
  std::vector<std::string> logged;
  log::Redirect redirect{[this](log::Level, const std::string& text) { logged.push_back(text); }};
};

}  // namespace cabinetd::testing
