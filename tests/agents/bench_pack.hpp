#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include <gtest/gtest.h>

#include "agents/boards/boards.hpp"
#include "agents/ports/host/host_pack.hpp"
#include "protocols/framing/modbus_rtu.hpp"
#include "tests/support/text.hpp"

namespace cabinetd::firmware {

/// One firmware on a test bench: its inputs are set by hand and do not obey its MOSFETs.
class BenchPack : public HostPack {
 public:
  using Setup = std::function<void(Parameters&)>;

  /// Starts half full and at rest.
  explicit BenchPack(const Profile& board, const Setup& setup = {}) : HostPack{board} {
    expect_given_measurements();
    parameters.sleep = board.defaults.sleep;
    if (setup) {
      setup(parameters);
    }
    const Voltage half_full = board.chemistry == Chemistry::lfp   ? 3300_mV
                              : board.chemistry == Chemistry::nmc ? 3740_mV
                                                                  : 2234_mV;
    give({.cells = std::vector<Voltage>(parameters.cells, half_full)});
    hardware.id = {0x0011, 0x2233, 0x4455, 0x6677, 0x8899, 0xAABB};
    store_soc(50_pct);
    power_on();
  }

  void set_cell(std::size_t index, Voltage voltage) {
    in.stack += voltage - in.cells[index];
    in.terminals = in.stack;
    in.cells[index] = voltage;
  }
  void set_cells(Voltage each) { set_pack(each * parameters.cells); }
  void set_pack(Voltage total) {
    for (std::size_t left = parameters.cells; left > 0; --left) {
      set_cell(left - 1, total / left);
      total -= total / left;
    }
  }

  /// In steps of 10 ms, or over long times of a thousandth.
  void run(Millis time) {
    const Millis step = std::max<Millis>(10ms, time / 1000);
    for (; time > 0ms; time -= std::min(step, time)) {
      advance(std::min(step, time));
    }
  }
  void flow(Current current, Millis time) {
    in.current = current;
    run(time);
  }
  void press(Millis time) {
    in.button_pressed = true;
    run(time);
    in.button_pressed = false;
    run(10ms);
  }

  /// Whether `happened` turns true after just `delay`: neither a step sooner nor later.
  ::testing::AssertionResult takes(Millis delay, const std::function<bool()>& happened) {
    run(delay - 10ms);
    if (happened()) {
      return ::testing::AssertionFailure() << "sooner than " << delay.count() << " ms";
    }
    run(10ms);
    return ::testing::AssertionResult{happened()} << "not after " << delay.count() << " ms";
  }

  /// Frames are in hex, with their CRC left out.
  std::string ask(std::string_view request) {
    const ByteView reply = answer(modbus::with_crc(testing::from_hex(request)));
    EXPECT_TRUE(reply.empty() || modbus::ends_in_good_crc(reply));
    return reply.empty() ? "" : testing::to_hex(reply.first(reply.size() - 2));
  }

  [[nodiscard]] bool warns(Condition what) const { return status().verdict.warnings.has(what); }
  [[nodiscard]] bool protects(Condition what) const {
    return status().verdict.protections.has(what);
  }
  [[nodiscard]] bool charges() const { return status().enabled(Direction::charge); }
  [[nodiscard]] bool discharges() const { return status().enabled(Direction::discharge); }
  [[nodiscard]] bool asleep() const { return out.power == PowerMode::asleep; }

  Measurements& in = hardware.measured;
  const Outputs& out = hardware.outputs;
};

}  // namespace cabinetd::firmware
