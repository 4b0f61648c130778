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

  /// Reads registers of a pack that has no address. Empty if it refuses.
  std::vector<std::uint16_t> read(std::size_t first, std::size_t count) {
    const ByteView reply = answer(frame(0x04, {first, count}));
    std::vector<std::uint16_t> words;
    for (std::size_t offset = 3; offset + 2 < reply.size(); offset += 2) {
      words.push_back(big_endian_u16(reply, offset));
    }
    return words;
  }
  std::uint16_t read(std::size_t number) { return read(number, 1).at(0); }
  std::uint32_t read_double(std::size_t first) { return join_words(read(first), read(first + 1)); }
  /// False if it refuses.
  bool write(std::size_t first, const std::vector<std::size_t>& values) {
    return answer(frame(0x10, {first, values.size()}, values))[1] == 0x10;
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

 private:
  static Bytes frame(std::uint8_t function, const std::vector<std::size_t>& range,
                     const std::vector<std::size_t>& values = {}) {
    Bytes bytes{0xF7, function};
    const auto add = [&bytes](const std::vector<std::size_t>& words) {
      for (const std::size_t word : words) {
        bytes.push_back(static_cast<std::uint8_t>(word >> 8));
        bytes.push_back(static_cast<std::uint8_t>(word));
      }
    };
    add(range);
    if (!values.empty()) {
      bytes.push_back(static_cast<std::uint8_t>(2 * values.size()));
      add(values);
    }
    return modbus::with_crc(bytes);
  }
};

}  // namespace cabinetd::firmware
