#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <optional>
#include <vector>

#include "agents/boot/bootloader.hpp"
#include "agents/core/firmware.hpp"
#include "agents/ports/host/host_slot.hpp"

namespace cabinetd::firmware {

/// A board made of variables: set what it senses, and read what it drives.
class HostHardware final : public Hardware {
 public:
  HostHardware() { store.fill(0xFF); }

  [[nodiscard]] std::uint32_t tick_ms() const override { return now_ms; }
  const Measurements& measure() override { return measured; }
  void drive(const Outputs& driven) override { outputs = driven; }
  void arm_short_circuit(Current level, std::chrono::microseconds delay) override;
  [[nodiscard]] native::UniqueId unique_id() const override { return id; }
  [[nodiscard]] std::uint8_t dip_address() const override { return dip; }
  [[nodiscard]] bool chain_input_busy() const override { return chain_input; }
  void drive_chain_output(bool busy) override { chain_output = busy; }
  bool read_store(std::size_t offset, std::span<std::uint8_t> bytes) override;
  bool write_store(std::size_t offset, ByteView bytes) override;
  bool read_flash(std::size_t offset, std::span<std::uint16_t> words) override;
  bool program_flash(std::size_t offset, std::span<const std::uint16_t> words) override;
  bool erase_flash(std::size_t page) override;
  void write_boot_note(std::uint16_t note) override { boot_note = note; }
  [[nodiscard]] native::ImageHeader installed_image() const override {
    return native::ImageHeader::from(ByteView{slot.bytes}.subspan(native::most_program_bytes));
  }
  void restart() override { restart_wanted = true; }

  std::uint32_t now_ms = 0xFFFF'F000;  ///< Wraps after four seconds, so that every run meets that.
  Measurements measured;
  Outputs outputs;
  Current short_circuit_level;
  std::chrono::microseconds short_circuit_delay{};
  native::UniqueId id{};
  std::uint8_t dip = 0;
  bool chain_input = false;
  bool chain_output = false;
  std::array<std::uint8_t, store_bytes> store{};
  std::optional<std::size_t> store_fails_after;  ///< This many more bytes: a power cut, or wear.
  std::vector<std::uint16_t> flash = std::vector(flash_pages * flash_page_words, erased_word);
  std::optional<std::size_t> flash_fails_after;  ///< This many more bytes, erased or programmed.
  std::array<std::size_t, flash_pages> erasures{};
  std::uint16_t boot_note = 0;
  bool restart_wanted = false;
  HostSlot slot;

 private:
  /// Byte by byte, for as long as `flash_fails_after` lets it.
  bool change_flash(std::size_t offset, std::uint16_t word);
};

/// The bootloader's view of the same board.
class HostBootHardware final : public BootHardware {
 public:
  explicit HostBootHardware(HostHardware& board) : board_{board} {}

  [[nodiscard]] std::uint32_t tick_ms() const override { return board_.now_ms; }
  [[nodiscard]] native::UniqueId unique_id() const override { return board_.id; }
  [[nodiscard]] std::uint8_t dip_address() const override { return board_.dip; }
  [[nodiscard]] bool chain_input_busy() const override { return board_.chain_input; }
  void drive_chain_output(bool busy) override { board_.chain_output = busy; }
  bool read_store(std::size_t offset, std::span<std::uint8_t> bytes) override {
    return board_.read_store(offset, bytes);
  }
  void write_boot_note(std::uint16_t note) override { board_.boot_note = note; }
  [[nodiscard]] std::uint16_t read_boot_note() const override { return board_.boot_note; }
  void open_mosfets() override { board_.outputs = {}; }
  [[nodiscard]] ByteView slot() const override { return board_.slot.bytes; }
  void erase_slot_page(std::size_t offset) override { board_.slot.erase_page(offset); }
  void program_slot(std::size_t offset, std::uint16_t half_word) override {
    board_.slot.program(offset, half_word);
  }

 private:
  HostHardware& board_;
};

/// One moment of a recording.
struct GivenMeasurements {
  std::span<const Voltage> cells;
  Current current;
  Temperature cell_temperature = 25_degC;
  Temperature ambient_temperature = 25_degC;
  Temperature mosfet_temperature = 25_degC;
};

/// The real bootloader and firmware on a HostHardware, in simulated time. It starts with its power
/// off, and an image of version 0.1 in its slot.
class HostPack {
 public:
  explicit HostPack(const Profile& board);

  /// Starts the firmware afresh, with `parameters` and whatever the store holds.
  void power_on();
  void power_off();
  /// As by the watchdog. The outputs stay as they are, as those of a front-end chip do.
  void reset();
  [[nodiscard]] bool powered() const { return firmware_ || bootloader_; }
  [[nodiscard]] bool in_bootloader() const { return bootloader_.has_value(); }

  /// One step of the firmware, with what `hardware.measured` says having held for `elapsed`.
  void advance(Millis elapsed);
  /// The reply to a frame: empty for silence, and good until the next call.
  ByteView answer(ByteView frame);
  /// What the service UART sends in reply to these bytes.
  std::vector<std::uint8_t> answer_service(ByteView bytes);
  void follow_chain();

  /// For measurements that do not obey the MOSFETs. Call it before power_on(): the pack will
  /// neither sleep nor take current through an open MOSFET for a failure.
  void expect_given_measurements();
  /// The load stays connected, and so does a charger until current flows out again.
  void give(const GivenMeasurements& given);

  /// The SOC that the firmware wakes with at the next power_on(), of cells that have `health` times
  /// `parameters.capacity` and are called full at `full_point` on their curve.
  void store_soc(Ratio soc, Ratio health = 100_pct, Ratio full_point = 100_pct);
  void store_address(std::uint8_t address);
  /// The one that it answers on: 0 if it is blank, parked or off.
  [[nodiscard]] std::uint8_t address() const;

  /// Throws while the power is off, and in the bootloader.
  [[nodiscard]] const Status& status() const { return firmware_.value().status(); }

  const Profile& profile;
  Parameters parameters;  ///< As built. A set that has been stored over the bus takes their place.
  soc::CellModel cell_model;
  HostHardware hardware;

 private:
  HostBootHardware boot_hardware_{hardware};
  std::optional<Firmware> firmware_;
  std::optional<Bootloader> bootloader_;
};

}  // namespace cabinetd::firmware
