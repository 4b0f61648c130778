#pragma once

#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <span>

#include "protocols/base/bytes.hpp"
#include "protocols/base/direction.hpp"
#include "protocols/base/units.hpp"
#include "protocols/native/image.hpp"
#include "protocols/native/unique_id.hpp"

namespace cabinetd::firmware {

inline constexpr std::size_t most_cells = 24;
inline constexpr std::size_t most_cell_probes = 6;
inline constexpr std::size_t flash_page_words = 1024;

/// What the board senses. An open or shorted probe reads beyond -45 to 140 °C.
struct Measurements {
  std::array<Voltage, most_cells> cells{};
  Voltage stack;      ///< Across all cells, by another converter than theirs.
  Voltage terminals;  ///< Beyond the MOSFETs: the busbar.
  Current current;
  std::array<Temperature, most_cell_probes> cell_temperatures{};
  Temperature mosfet_temperature;
  Temperature ambient_temperature;
  Temperature balancing_resistor_temperature;
  Temperature precharge_resistor_temperature;

  bool short_circuit = false;     ///< The front-end chip has cut the current and latched.
  bool front_end_silent = false;  ///< Cells and current are not fresh.
  bool sense_wire_open = false;
  bool current_sensor_failed = false;
  bool charger_present = false;
  bool load_present = false;
  bool button_pressed = false;
  bool switch_open = false;  ///< The external on/off or discharge switch.
  bool fire = false;         ///< The aerosol extinguisher has gone off.
};

/// How little the port may draw. It keeps calling Firmware::step(), though it may do so less often.
enum class PowerMode : std::uint8_t {
  awake,
  dozing,  ///< The MOSFETs stay as they are, and the bus is heard.
  asleep,  ///< All is off but the sensing of charger, button and switch.
};

struct Leds {
  bool run = false;
  bool alarm = false;
  std::uint8_t gauge = 0;  ///< Bit 0 is the light of the lowest charge.

  constexpr bool operator==(const Leds&) const = default;
};

struct Outputs {
  PerDirection<bool> mosfet_closed;
  bool limiter = false;    ///< Passes a limited current round the open charge MOSFET.
  bool precharge = false;  ///< A resistor round the open discharge MOSFET.
  bool heater = false;
  bool fan = false;
  bool trip_breaker = false;
  std::array<bool, 2> dry_contacts{};
  std::uint32_t balancing = 0;  ///< Bit 0 bleeds the first cell.
  Leds leds;
  PowerMode power = PowerMode::awake;
};

/// The bootloader adds one to the note at each start, and the application puts it back once it has
/// run for a while. So one that keeps crashing leaves the pack in its bootloader. These are final.
namespace boot_note {
inline constexpr std::uint16_t all_well = 0xB700;
inline constexpr std::uint16_t stay = all_well + 3;
}  // namespace boot_note

/// What the application and the bootloader both ask of a board.
class BusHardware {
 public:
  /// Wraps every 49 days.
  [[nodiscard]] virtual std::uint32_t tick_ms() const = 0;

  [[nodiscard]] virtual native::UniqueId unique_id() const = 0;
  /// 0 where the switches are all off or not fitted.
  [[nodiscard]] virtual std::uint8_t dip_address() const = 0;
  [[nodiscard]] virtual bool chain_input_busy() const = 0;
  virtual void drive_chain_output(bool busy) = 0;

  /// Memory that outlasts a power cut and is written byte by byte, as an EEPROM is. False on
  /// failure.
  virtual bool read_store(std::size_t offset, std::span<std::uint8_t> bytes) = 0;
  virtual bool write_store(std::size_t offset, ByteView bytes) = 0;

  /// To a place that outlasts a reset but not a power cut. Cheap, since each step may do it.
  virtual void write_boot_note(std::uint16_t note) = 0;

 protected:
  ~BusHardware() = default;
};

/// All that the firmware asks of a board. The port frames the bus and calls Firmware::answer().
class Hardware : public BusHardware {
 public:
  virtual const Measurements& measure() = 0;
  virtual void drive(const Outputs& outputs) = 0;
  /// Sets the front-end chip's threshold, and clears its latch.
  virtual void arm_short_circuit(Current level, std::chrono::microseconds delay) = 0;

  /// The pages of flash.hpp, with offsets in words of 16 bits. A word can be programmed once after
  /// its page has been erased to all ones. False on failure.
  virtual bool read_flash(std::size_t offset, std::span<std::uint16_t> words) = 0;
  virtual bool program_flash(std::size_t offset, std::span<const std::uint16_t> words) = 0;
  virtual bool erase_flash(std::size_t page) = 0;

  /// The header at the end of the slot.
  [[nodiscard]] virtual native::ImageHeader installed_image() const = 0;
  /// Resets the processor. The last reply has had time to leave, and all that is due is stored.
  virtual void restart() = 0;

 protected:
  ~Hardware() = default;
};

}  // namespace cabinetd::firmware
