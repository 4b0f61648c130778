#pragma once

#include <array>
#include <bitset>
#include <cstddef>
#include <cstdint>
#include <span>

#include "agents/core/store.hpp"
#include "agents/drivers/i2c.hpp"

namespace cabinetd::firmware::stm32 {

/// The store, in a 24C02. A write takes that chip 5 ms a page, which a reply cannot wait for. So
/// the core works on a copy in RAM, and work() writes the changes behind it.
class Eeprom {
 public:
  static constexpr std::uint8_t address = 0x50;
  static constexpr std::size_t page_bytes = 8;
  static_assert(store_bytes <= 256);

  constexpr explicit Eeprom(I2c& bus) : bus_{bus} {}

  /// Fills the copy. If it cannot, every read and write fails.
  void load();
  bool read(std::size_t offset, std::span<std::uint8_t> bytes) const;
  /// False while the chip does not take what was written before.
  bool write(std::size_t offset, ByteView bytes);

  /// Writes to one page, or reads back what it last wrote. Call it every 5 ms.
  void work();
  /// All is written, or cannot be.
  [[nodiscard]] bool settled() const { return failing() || (run_bytes_ == 0 && unwritten_.none()); }

 private:
  [[nodiscard]] bool failing() const;
  void write_run();
  void verify_run();
  void fail();

  I2c& bus_;
  std::array<std::uint8_t, store_bytes> copy_{};
  std::bitset<store_bytes> unwritten_;
  std::size_t run_offset_ = 0;
  std::size_t run_bytes_ = 0;  ///< Written and not yet read back.
  std::uint8_t failures_ = 0;  ///< In a row.
  bool loaded_ = false;
};

}  // namespace cabinetd::firmware::stm32
