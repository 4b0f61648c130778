#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "agents/core/hardware.hpp"
#include "agents/ports/stm32f1/eeprom.hpp"
#include "agents/ports/stm32f1/pins.hpp"
#include "agents/ports/stm32f1/system.hpp"

namespace cabinetd::firmware::stm32 {

// From image.ld.
// NOLINTBEGIN(bugprone-dynamic-static-initializers)
extern "C" {
extern std::uint8_t slot_start[], data_flash_start[];
extern volatile std::uint16_t boot_note_word;
extern const native::UniqueId device_id;
}
// NOLINTEND(bugprone-dynamic-static-initializers)

/// The part of BusHardware that the bootloader and the application have alike. `Interface` derives
/// from it.
template <typename Interface>
class BusBoard : public Interface {
 public:
  [[nodiscard]] std::uint32_t tick_ms() const final { return now_ms(); }
  [[nodiscard]] native::UniqueId unique_id() const final { return device_id; }
  [[nodiscard]] std::uint8_t dip_address() const final {
    return static_cast<std::uint8_t>(pin::dip_address.read());
  }
  [[nodiscard]] bool chain_input_busy() const final { return pin::chain_input.read() != 0; }
  void drive_chain_output(bool busy) final { pin::chain_output.write(busy ? 1 : 0); }
  bool read_store(std::size_t offset, std::span<std::uint8_t> bytes) final {
    return eeprom.read(offset, bytes);
  }
  void write_boot_note(std::uint16_t note) final { boot_note_word = note; }

  Eeprom eeprom;

 protected:
  explicit BusBoard(I2c& eeprom_bus) : eeprom{eeprom_bus} {
    pin::gates_enabled.configure(PinMode::output);
    pin::switches.configure(PinMode::output);
    pin::lights.configure(PinMode::output);
    pin::chain_output.configure(PinMode::output);
    pin::chain_input.configure(PinMode::pulled_input);
    pin::dip_address.configure(PinMode::pulled_input);
  }
  ~BusBoard() = default;
};

}  // namespace cabinetd::firmware::stm32
