#pragma once

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdint>
#include <deque>
#include <functional>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "agents/drivers/drivers.hpp"
#include "agents/drivers/emulators/emulated_board.hpp"
#include "agents/ports/host/host_pack.hpp"

namespace cabinetd::firmware {

using Frame = std::vector<std::uint8_t>;

/// A bus that a test can watch and spoil.
class Tap final : public I2c {
 public:
  bool transfer(std::uint8_t address, ByteView sent, std::span<std::uint8_t> received) override {
    clocks += 9 * (1 + sent.size() + (received.empty() ? 0 : 1 + received.size())) + 3;
    Frame frame(sent.begin(), sent.end());
    if (swallows && swallows(frame)) {
      return true;
    }
    const bool spoilt = spoil_every != 0 && ++transfers_ % spoil_every == 0;
    if (spoilt && received.empty()) {
      frame.back() ^= 0x10;
    }
    if (dead || (writes_fail && received.empty()) || !chip->transfer(address, frame, received)) {
      return false;
    }
    if (received.empty()) {
      written.push_back(frame);
    } else if (spoilt) {
      received[transfers_ % received.size()] ^= 0x10;
    }
    return true;
  }

  EmulatedChip* chip = nullptr;
  bool dead = false;
  bool writes_fail = false;
  std::size_t spoil_every = 0;
  std::function<bool(const Frame&)> swallows;  ///< Acknowledged, and yet not acted on.
  std::vector<Frame> written;
  std::size_t clocks = 0;

 private:
  std::size_t transfers_ = 0;
};

/// A board as a port runs it: the real driver over emulated chips and, once started, the real core.
class Rig {
 public:
  Rig(const Profile& profile, const Design& wiring, std::size_t cell_count = 0)
      : design{wiring},
        cells{cell_count != 0 ? cell_count : profile.defaults.cells},
        core{profile} {
    core.parameters.cells = static_cast<std::uint8_t>(cells);
    const Voltage middle = profile.chemistry == Chemistry::lto   ? 2300_mV
                           : profile.chemistry == Chemistry::lfp ? 3280_mV
                                                                 : 3700_mV;
    for (std::size_t cell = 0; cell < cells; ++cell) {
      pack.cells[cell] = middle;
    }
    for (Measurements* each : {&pack, &measured}) {
      each->cell_temperatures.fill(25_degC);
      each->mosfet_temperature = each->ambient_temperature = 25_degC;
    }
    measured.load_present = true;
    for (std::size_t index = 0; index < design.chips(); ++index) {
      const ChipPins pins{design, pack, cells, index};
      taps[index].chip = design.chip == Chip::bq76952
                             ? static_cast<EmulatedChip*>(&bq76952s.emplace_back(pins))
                             : &bq769x0s.emplace_back(pins);
    }
    restart_driver();
  }

  /// As when the microcontroller alone resets.
  void restart_driver() {
    driver = design.chip == Chip::bq76952
                 ? static_cast<FrontEnd*>(&bq76952_.emplace(design, measured, taps[0], &taps[1]))
                 : &bq769x0_.emplace(design, measured, taps[0]);
    const Parameters& defaults = core.profile.defaults;
    arm(defaults.short_circuit_current, defaults.short_circuit_delay_us);
  }

  void arm(Current level, int delay_us) {
    armed_ = {level, std::chrono::microseconds{delay_us}};
    driver->arm_short_circuit(armed_.first, armed_.second);
  }

  [[nodiscard]] bool start() {
    return within(Millis{front_end_start_ms}, [&] { return !measured.front_end_silent; });
  }
  [[nodiscard]] bool start_closed() {
    outputs.mosfet_closed = {true, true};
    return start() && within(300ms, [&] { return closed() == both; });
  }
  [[nodiscard]] bool start_core() {
    const bool started = start();
    core.power_on();
    return started && within(3s, [&] { return closed() == both; });
  }

  void step(Millis elapsed = 5ms) {
    measured.terminals = busbar.value_or(sum_of_cells());
    core.advance(elapsed);
    const HostHardware& board = core.hardware;
    if (core.powered()) {
      outputs = board.outputs;
      if (armed_ != std::pair{board.short_circuit_level, board.short_circuit_delay}) {
        arm(board.short_circuit_level, static_cast<int>(board.short_circuit_delay.count()));
      }
    }
    advance_chips(elapsed);
    driver->drive(outputs);
    taps[0].clocks = taps[1].clocks = 0;
    driver->poll(board.now_ms);
    longest_slice_us =
        std::max(longest_slice_us, (taps[0].clocks + taps[1].clocks) * 1'000'000 / design.i2c_hz());
    for (std::size_t index = 0; index < design.chips() && driver->waking_chip(); ++index) {
      taps[index].chip->wake();
    }
  }
  void advance_chips(Millis elapsed) {
    for (auto& chip : bq76952s) {
      chip.advance(elapsed.count());
    }
    for (auto& chip : bq769x0s) {
      chip.advance(elapsed.count());
    }
  }

  [[nodiscard]] bool within(Millis time, const std::function<bool()>& condition) {
    for (; time != 0ms && !condition(); time -= 5ms) {
      step();
    }
    return condition();
  }
  [[nodiscard]] bool throughout(Millis time, const std::function<bool()>& condition) {
    return !within(time, [&] { return !condition(); });
  }
  void run(Millis time) {
    static_cast<void>(within(time, [] { return false; }));
  }

  /// Asks the chip that has the shunt and the MOSFETs.
  template <typename Question>
  [[nodiscard]] auto lower(Question question) const {
    return bq76952s.empty() ? question(bq769x0s.front()) : question(bq76952s.front());
  }
  [[nodiscard]] PerDirection<bool> chip_closed() const {
    return lower([](const auto& chip) { return chip.mosfet_closed(); });
  }
  [[nodiscard]] PerDirection<bool> closed() const {
    return driver->gates_enabled() ? chip_closed() : neither;
  }
  [[nodiscard]] std::uint32_t bleeding_inputs() const {
    return lower([](const auto& chip) { return chip.bleeding_inputs(); }) |
           (bq76952s.size() == 2 ? bq76952s.back().bleeding_inputs() << 16 : 0);
  }
  [[nodiscard]] int short_circuit_amps() const {
    return lower([](const auto& chip) { return chip.short_circuit_mv(); }) * 1000 /
           design.shunt_micro_ohms;
  }
  [[nodiscard]] int short_circuit_us() const {
    return lower([](const auto& chip) { return chip.short_circuit_us(); });
  }
  [[nodiscard]] bool tripped(Condition condition) const {
    return core.status().verdict.protections.has(condition);
  }
  [[nodiscard]] Voltage sum_of_cells() const {
    Voltage sum;
    for (const Voltage cell : pack.cells) {
      sum += cell;
    }
    return sum;
  }

  static constexpr PerDirection<bool> both{true, true};
  static constexpr PerDirection<bool> neither{false, false};
  static constexpr PerDirection<bool> charge_only{true, false};
  static constexpr PerDirection<bool> discharge_only{false, true};

  const Design& design;
  std::size_t cells;
  HostPack core;
  Measurements pack;  ///< The truth.
  Measurements& measured = core.hardware.measured;
  std::optional<Voltage> busbar;  ///< With none, it is at the pack's voltage.
  Outputs outputs;
  std::deque<Bq76952Emulator> bq76952s;
  std::deque<Bq769x0Emulator> bq769x0s;
  std::array<Tap, 2> taps;
  FrontEnd* driver = nullptr;
  std::size_t longest_slice_us = 0;

 private:
  std::optional<Bq76952> bq76952_;
  std::optional<Bq769x0> bq769x0_;
  std::pair<Current, std::chrono::microseconds> armed_;
};

}  // namespace cabinetd::firmware
