#pragma once

#include <cstddef>
#include <cstdint>

#include "agents/core/hardware.hpp"

namespace cabinetd::firmware {

inline constexpr std::size_t slot_page_bytes = 1024;

/// All that the bootloader asks of a board. The port frames the bus, as it does for the
/// application.
class BootHardware : public BusHardware {
 public:
  /// With limiter, pre-charge, heater and balancing. After a crash nobody else has done so.
  virtual void open_mosfets() = 0;
  [[nodiscard]] virtual std::uint16_t read_boot_note() const = 0;

  /// The application's `native::slot_bytes` of flash, as they are mapped into memory.
  [[nodiscard]] virtual ByteView slot() const = 0;
  /// Offsets are in bytes from the slot's start. The bootloader reads back what came of each.
  virtual void erase_slot_page(std::size_t offset) = 0;
  virtual void program_slot(std::size_t offset, std::uint16_t half_word) = 0;

  /// The bootloader only reads the store. An address that it is given lasts until it restarts.
  bool write_store(std::size_t /*offset*/, ByteView /*bytes*/) final { return false; }

 protected:
  ~BootHardware() = default;
};

}  // namespace cabinetd::firmware
