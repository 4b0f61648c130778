#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "agents/boot/boot_hardware.hpp"
#include "agents/core/bus_node.hpp"
#include "agents/core/modbus_slave.hpp"
#include "agents/core/register_bank.hpp"
#include "protocols/native/image.hpp"

namespace cabinetd::firmware {

/// The first thing that a port asks after a reset. It needs only the slot and the boot note. If
/// true, the port starts the watchdog and jumps to the slot's start; if not, it runs a Bootloader.
bool may_start_application(BootHardware& hardware, std::string_view board);

/// Keeps the pack on the bus with its MOSFETs open, and takes a new image. It cannot be replaced in
/// the field, so what docs/register-map.md says of it is final.
class Bootloader final : RegisterBank {
 public:
  /// Both must outlive it.
  Bootloader(BootHardware& hardware, std::string_view board);
  Bootloader(const Bootloader&) = delete;
  Bootloader& operator=(const Bootloader&) = delete;

  /// The reply to a whole frame from the bus: empty for silence, and good until the next call.
  ByteView answer(ByteView frame);
  /// Call it often, but never while a reply is still leaving: the flash stalls the processor for up
  /// to two erasures, or the check of the whole slot. True when the port is to reset.
  bool step();
  /// Passes the chain input on. step() does so too.
  void follow_chain() { node_.follow_chain(); }

  [[nodiscard]] const BusNode& node() const { return node_; }

 private:
  [[nodiscard]] std::optional<std::uint16_t> read(std::uint16_t number) const override;
  [[nodiscard]] std::optional<modbus::Exception> refusal(const Written& written) const override;
  void write(const Written& written) override;

  [[nodiscard]] bool takes_data(const Written& written) const;
  void begin(const native::ImageHeader& header);
  void store_pending();
  void finish();
  bool program(std::size_t offset, ByteView bytes);

  BootHardware& hardware_;
  std::string_view board_;
  BusNode node_{hardware_};
  ModbusSlave slave_{node_, *this};

  bool slot_is_whole_;
  bool told_to_start_ = false;
  std::uint32_t last_order_ms_;

  native::UpdateState state_ = native::UpdateState::waiting;
  native::ImageHeader header_;
  std::uint32_t stored_bytes_ = 0;
  /// Acknowledged and not yet in the flash, which is too slow to wait for before a reply.
  std::array<std::uint8_t, native::most_update_data_bytes> pending_{};
  std::size_t pending_bytes_ = 0;
};

}  // namespace cabinetd::firmware
