#pragma once

#include <gtest/gtest.h>

#include "daemon/inverters/can_logic.hpp"
#include "protocols/slcan/slcan.hpp"
#include "tests/daemon/inverters/rig.hpp"
#include "tests/support/text.hpp"

namespace cabinetd::testing {

using Ids = std::vector<std::uint32_t>;

inline constexpr std::string_view start_channel = "\rC\rS6\rO\r";
inline constexpr std::string_view keep_alive = "t30580000000000000000\r";

inline std::optional<CanFrame> read_frame(ByteView text) {
  slcan::Reader reader;
  std::optional<slcan::Line> line;
  for (const std::uint8_t byte : text) {
    line = reader.take(byte);
  }
  return line ? line->frame : std::nullopt;
}

struct Sent {
  Instant at;
  CanFrame frame;

  [[nodiscard]] int word(std::size_t offset) const {
    return little_endian_u16(frame.bytes(), offset);
  }
};

struct CanLink : ::testing::Test, Rig {
  void begin(const InverterConfig& config) {
    logic.reset();
    bus = make_slcan_bus(line, 115'200, 500'000);
    logic = std::make_unique<CanLogic>(config, memory, *bus);
    line.writes.clear();
    next_update = now;
  }

  /// Leaves the link early in a period, with the first set gone and forgotten.
  void settle(const std::string& protocol, const InverterQuirks& quirks = {}) {
    begin(link_config(protocol, quirks));
    run_for(110ms);
    line.writes.clear();
  }

  void hear(std::string_view text) {
    line.input = bytes_of(text);
    step();
  }

  void hear_each_second(std::string_view text, int seconds) {
    for (int second = 0; second < seconds; ++second) {
      hear(text);
      run_for(1s);
    }
  }

  [[nodiscard]] std::vector<Sent> sent(std::optional<std::uint32_t> id = {}) const {
    std::vector<Sent> frames;
    for (const FakeLine::Write& write : line.writes) {
      if (const auto frame = read_frame(write.bytes);
          frame && frame->id == id.value_or(frame->id)) {
        frames.push_back({write.at, *frame});
      }
    }
    return frames;
  }

  [[nodiscard]] Ids sent_ids() const {
    Ids ids;
    for (const Sent& each : sent()) {
      ids.push_back(each.frame.id);
    }
    return ids;
  }

  [[nodiscard]] std::ptrdiff_t channel_starts() const {
    return std::ranges::count(line.writes, bytes_of(start_channel), &FakeLine::Write::bytes);
  }

  const Ids pylon_set{0x351, 0x355, 0x356, 0x359, 0x35C, 0x35E};
  std::unique_ptr<CanBus> bus;
};

}  // namespace cabinetd::testing
