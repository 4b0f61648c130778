#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "protocols/framing/bytes.hpp"
#include "protocols/native/register_map.hpp"
#include "protocols/native/unique_id.hpp"
#include "protocols/pack_reading.hpp"

/// The master's side of the native bus: what it asks, and what the answers mean.
namespace cabinetd::native {

using Registers = std::vector<std::uint16_t>;
using Token = std::uint32_t;

/// A read, a write, or a write and then a read.
struct Request {
  std::uint8_t address = 0;
  std::uint16_t write_start = 0;
  Registers write_values;
  std::uint16_t read_start = 0;
  std::uint16_t read_count = 0;

  bool operator==(const Request&) const = default;
};

/// The frame without its CRC.
Bytes encode(const Request& request);
/// With the CRC.
std::size_t reply_size(const Request& request);
/// The registers read, from a frame whose CRC has been checked. Empty unless it answers `request`.
std::optional<Registers> decode_reply(const Request& request, ByteView frame);

/// The code, if `frame` is the pack's refusal of `request`.
std::optional<std::uint8_t> decode_exception(const Request& request, ByteView frame);

Request read_live(std::uint8_t address, std::size_t cells);
/// The live block as far as its flags and conditions.
Request read_conditions(std::uint8_t address);
Request read_firmware(std::uint8_t address);
Request read_attention(std::uint16_t attention_register);
/// A broadcast, because packs opened one by one would leave the last with all of the current.
Request hold_open(PerDirection<bool> held);
Request mark_full(std::uint8_t address);
/// A broadcast.
Request set_clock(std::chrono::sys_seconds date);
Request search(Token token, const KeyPrefix& prefix, bool ignore_chain);
/// Gives the pack its address, and reads its live block.
Request claim(Token token, const UniqueId& id, std::uint8_t address, std::size_t cells);
/// Gives the pack its address, and reads its identity.
Request identify(Token token, const UniqueId& id, std::uint8_t address);
inline Request park(Token token, const UniqueId& id) { return identify(token, id, no_address); }

struct Identity {
  std::uint16_t map_version = 0;
  UniqueId id{};
  std::uint8_t address = no_address;
  std::uint16_t flags = 0;

  [[nodiscard]] bool has_dip_address() const { return (flags & flag::address_from_dip) != 0; }
};

/// From the reply to `search` or `identify`.
Identity decode_identity(std::span<const std::uint16_t> registers);

/// What a pack runs.
struct FirmwareIdentity {
  bool in_bootloader = false;
  std::string board;
  std::optional<std::string> version;
  std::uint32_t image_checksum = 0;
};

/// From the reply to `read_firmware`.
FirmwareIdentity decode_firmware(std::span<const std::uint16_t> registers);
/// As in "1.12".
std::string version_text(std::uint16_t firmware_version);

/// Whether the reply to `read_live` or `claim` is that pack's, in the map that we know.
bool is_live_block_of(const UniqueId& id, std::span<const std::uint16_t> registers);
/// The pack's cell count, which may exceed the cells that were read.
std::size_t cell_count_in(std::span<const std::uint16_t> live_block);
/// From a live block that holds all of the pack's cells.
PackReading decode_live(std::span<const std::uint16_t> live_block);
void apply_conditions(std::span<const std::uint16_t> live_block, PackReading& reading);
void apply_flags(std::uint16_t flags, PackReading& reading);

/// 24 hex digits.
std::string to_text(const UniqueId& id);
std::optional<UniqueId> unique_id_from(std::string_view text);

}  // namespace cabinetd::native
