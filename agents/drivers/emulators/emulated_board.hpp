#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "agents/drivers/emulators/bq76952_emulator.hpp"
#include "agents/drivers/emulators/bq769x0_emulator.hpp"

namespace cabinetd::firmware {

/// A design's chips, emulated register by register and wired to a pack.
template <const Design& Board>
class EmulatedBoard {
 public:
  using Emulator =
      std::conditional_t<Board.chip == Chip::bq76952, Bq76952Emulator, Bq769x0Emulator>;

  /// The chips sense the cells, current and temperatures of `pack`, which must outlive this and is
  /// not the Measurements that the driver fills. A current over the threshold is a short circuit.
  EmulatedBoard(const Measurements& pack, std::size_t cells) : chips{wired_to(pack, cells)} {}

  /// Lets the chips convert and protect. Call it before each poll of the driver.
  void advance(std::uint32_t elapsed_ms) {
    for (Emulator& chip : chips) {
      chip.advance(elapsed_ms);
    }
  }

  I2c& bus() { return chips.front(); }
  /// Null with one chip.
  I2c* upper_bus() { return chips.size() == 2 ? &chips.back() : nullptr; }

  /// What the chip tells the gate driver, which also needs FrontEnd::gates_enabled().
  [[nodiscard]] PerDirection<bool> mosfet_closed() const { return chips.front().mosfet_closed(); }

  std::array<Emulator, Board.chips()> chips;

 private:
  static std::array<Emulator, Board.chips()> wired_to(const Measurements& pack, std::size_t cells) {
    if constexpr (Board.chips() == 2) {
      return {Emulator{{Board, pack, cells, 0}}, Emulator{{Board, pack, cells, 1}}};
    } else {
      return {Emulator{{Board, pack, cells, 0}}};
    }
  }
};

}  // namespace cabinetd::firmware
