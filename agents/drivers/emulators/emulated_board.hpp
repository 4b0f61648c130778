#pragma once

#include <cstddef>
#include <cstdint>

#include "agents/core/hardware.hpp"
#include "agents/drivers/design.hpp"
#include "agents/drivers/i2c.hpp"

namespace cabinetd::firmware {

/// A design's chips, emulated register by register and wired to a pack.
template <const Design& Board>
class EmulatedBoard {
 public:
  /// The chips sense the cells, current and temperatures of `pack`, which must outlive this and is
  /// not the Measurements that the driver fills. A current over the threshold is a short circuit.
  EmulatedBoard(const Measurements& pack, std::size_t cells);

  /// Lets the chips convert and protect. Call it before each poll of the driver.
  void advance(std::uint32_t elapsed_ms);

  I2c& bus();
  /// Null with one chip.
  I2c* upper_bus();

  /// What the chip tells the gate driver, which also needs FrontEnd::gates_enabled().
  [[nodiscard]] PerDirection<bool> mosfet_closed() const;
};

}  // namespace cabinetd::firmware
