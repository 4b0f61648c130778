#include "protocols/native_master/messages.hpp"

#include <algorithm>
#include <charconv>

#include <fmt/format.h>

#include "protocols/framing/modbus_rtu.hpp"

namespace cabinetd::native {
namespace {

using modbus::Function;

constexpr std::uint16_t identity_registers = reg::identity_flags - reg::identity_version + 1;
constexpr std::size_t read_reply_header_bytes = 3;
constexpr std::size_t write_reply_bytes = 6;
constexpr std::size_t crc_bytes = 2;

Function function_of(const Request& request) {
  if (request.write_values.empty()) {
    return Function::read_input;
  }
  return request.read_count == 0 ? Function::write_many : Function::write_and_read;
}

std::uint16_t live_registers(std::size_t cells) {
  return static_cast<std::uint16_t>(reg::cell_voltages + std::min(cells, most_cells));
}

Request claim_without_read(Token token, const UniqueId& id, std::uint8_t address) {
  return {.address = enrolment_address,
          .write_start = reg::claim_token,
          .write_values = {high_word(token), low_word(token), id[0], id[1], id[2], id[3], id[4],
                           id[5], address}};
}

template <typename Unit>
std::optional<Quantity<Unit>> unsigned_value(std::uint16_t word, Quantity<Unit> unit) {
  return word == unknown_unsigned ? std::nullopt : std::optional{word * unit};
}

template <typename Unit>
std::optional<Quantity<Unit>> signed_value(std::uint16_t word, Quantity<Unit> unit) {
  return word == unknown_signed ? std::nullopt
                                : std::optional{static_cast<std::int16_t>(word) * unit};
}

}  // namespace

Bytes encode(const Request& request) {
  Bytes frame{request.address, static_cast<std::uint8_t>(function_of(request))};
  if (request.read_count > 0) {
    append_big_endian(frame, request.read_start);
    append_big_endian(frame, request.read_count);
  }
  if (!request.write_values.empty()) {
    append_big_endian(frame, request.write_start);
    append_big_endian(frame, static_cast<std::uint16_t>(request.write_values.size()));
    frame.push_back(static_cast<std::uint8_t>(2 * request.write_values.size()));
    for (const std::uint16_t value : request.write_values) {
      append_big_endian(frame, value);
    }
  }
  return frame;
}

std::size_t reply_size(const Request& request) {
  return crc_bytes + (request.read_count == 0
                          ? write_reply_bytes
                          : read_reply_header_bytes + std::size_t{2} * request.read_count);
}

std::optional<Registers> decode_reply(const Request& request, ByteView frame) {
  if (frame.size() != reply_size(request) || frame[0] != request.address ||
      frame[1] != static_cast<std::uint8_t>(function_of(request))) {
    return std::nullopt;
  }
  if (request.read_count == 0) {
    const bool confirmed = big_endian_u16(frame, 2) == request.write_start &&
                           big_endian_u16(frame, 4) == request.write_values.size();
    return confirmed ? std::optional{Registers{}} : std::nullopt;
  }
  if (frame[2] != 2 * request.read_count) {
    return std::nullopt;
  }
  Registers registers(request.read_count);
  for (std::size_t index = 0; index < registers.size(); ++index) {
    registers[index] = big_endian_u16(frame, read_reply_header_bytes + 2 * index);
  }
  return registers;
}

std::optional<std::uint8_t> decode_exception(const Request& request, ByteView frame) {
  const bool refuses =
      frame.size() == read_reply_header_bytes + crc_bytes && frame[0] == request.address &&
      frame[1] == (static_cast<std::uint8_t>(function_of(request)) | modbus::exception_flag);
  return refuses ? std::optional{frame[2]} : std::nullopt;
}

Request read_live(std::uint8_t address, std::size_t cells) {
  return {.address = address, .read_start = reg::live_version, .read_count = live_registers(cells)};
}

Request read_conditions(std::uint8_t address) {
  return {.address = address, .read_start = reg::live_version, .read_count = reg::voltage};
}

Request read_firmware(std::uint8_t address) {
  return {.address = address,
          .read_start = reg::identity_flags,
          .read_count = reg::image_checksum + 2 - reg::identity_flags};
}

Request read_attention(std::uint16_t attention_register) {
  return {.address = attention_address, .read_start = attention_register, .read_count = 1};
}

Request hold_open(PerDirection<bool> held) {
  const auto bits = static_cast<std::uint16_t>((held.charge ? hold::charge : 0) |
                                               (held.discharge ? hold::discharge : 0));
  return {.address = modbus::broadcast_address, .write_start = reg::hold, .write_values = {bits}};
}

Request mark_full(std::uint8_t address) {
  return {.address = address,
          .write_start = reg::command,
          .write_values = {static_cast<std::uint16_t>(Command::mark_full)}};
}

Request set_clock(std::chrono::sys_seconds date) {
  const auto seconds = saturate<std::uint32_t>(date.time_since_epoch().count());
  return {.address = modbus::broadcast_address,
          .write_start = reg::clock,
          .write_values = {high_word(seconds), low_word(seconds)}};
}

Request search(Token token, const KeyPrefix& prefix, bool ignore_chain) {
  const auto control =
      static_cast<std::uint16_t>(prefix.bits | (ignore_chain ? search_ignores_chain : 0U));
  Registers values{high_word(token), low_word(token), control};
  std::copy_n(prefix.words.begin(), prefix.word_count(), std::back_inserter(values));
  return {enrolment_address, reg::search_token, std::move(values), reg::identity_version,
          identity_registers};
}

Request claim(Token token, const UniqueId& id, std::uint8_t address, std::size_t cells) {
  Request request = claim_without_read(token, id, address);
  request.read_start = reg::live_version;
  request.read_count = live_registers(cells);
  return request;
}

Request identify(Token token, const UniqueId& id, std::uint8_t address) {
  Request request = claim_without_read(token, id, address);
  request.read_start = reg::identity_version;
  request.read_count = identity_registers;
  return request;
}

Identity decode_identity(std::span<const std::uint16_t> registers) {
  const auto from = [&](std::uint16_t number) {
    return registers.subspan(number - reg::identity_version);
  };
  Identity identity{.map_version = from(reg::identity_version)[0],
                    .address = low_byte(from(reg::address)[0]),
                    .flags = from(reg::identity_flags)[0]};
  std::copy_n(from(reg::unique_id).begin(), identity.id.size(), identity.id.begin());
  return identity;
}

FirmwareIdentity decode_firmware(std::span<const std::uint16_t> registers) {
  const auto at = [&](std::size_t number) { return registers[number - reg::identity_flags]; };
  FirmwareIdentity firmware{
      .in_bootloader = (at(reg::identity_flags) & flag::in_bootloader) != 0,
      .image_checksum = join_words(at(reg::image_checksum), at(reg::image_checksum + 1))};
  if (at(reg::firmware_version) != unknown_unsigned) {
    firmware.version = version_text(at(reg::firmware_version));
  }
  for (std::size_t index = 0; index < board_name_registers; ++index) {
    const std::uint16_t word = at(reg::board_name + index);
    for (const std::uint8_t letter : {high_byte(word), low_byte(word)}) {
      if (letter >= ' ' && letter <= '~') {
        firmware.board += static_cast<char>(letter);
      }
    }
  }
  return firmware;
}

std::string version_text(std::uint16_t firmware_version) {
  return fmt::format("{}.{}", high_byte(firmware_version), low_byte(firmware_version));
}

bool is_live_block_of(const UniqueId& id, std::span<const std::uint16_t> registers) {
  return registers[reg::live_version] == map_version && registers[reg::id_tag] == tag_of(id) &&
         cell_count_in(registers) <= most_cells;
}

std::size_t cell_count_in(std::span<const std::uint16_t> live_block) {
  return low_byte(live_block[reg::layout]);
}

PackReading decode_live(std::span<const std::uint16_t> live_block) {
  PackReading reading{
      .chemistry = static_cast<Chemistry>(high_byte(live_block[reg::layout])),
      .voltage = unsigned_value(live_block[reg::voltage], pack_voltage_unit),
      .current = signed_value(live_block[reg::current], current_unit),
      .soc = unsigned_value(live_block[reg::soc], ratio_unit),
      .soh = unsigned_value(live_block[reg::soh], ratio_unit),
      .remaining = unsigned_value(live_block[reg::remaining_capacity], capacity_unit),
      .full = unsigned_value(live_block[reg::full_capacity], capacity_unit),
      .max_current = {unsigned_value(live_block[reg::max_charge_current], current_limit_unit),
                      unsigned_value(live_block[reg::max_discharge_current], current_limit_unit)}};
  apply_conditions(live_block, reading);
  if ((live_block[reg::flags] & flag::in_bootloader) != 0) {
    reading.chemistry.reset();
  }
  if (live_block[reg::cycles] != unknown_unsigned) {
    reading.cycles = live_block[reg::cycles];
  }

  const auto cells = live_block.subspan(reg::cell_voltages, cell_count_in(live_block));
  if (std::ranges::find(cells, unknown_unsigned) == cells.end()) {
    for (const std::uint16_t cell : cells) {
      reading.cells.push_back(cell * cell_voltage_unit);
    }
  }
  const auto add_sensor = [&](SensorRole role, std::size_t number) {
    if (const auto value = signed_value(live_block[number], temperature_unit)) {
      reading.temperatures.push_back({role, *value});
    }
  };
  for (std::size_t slot = 0; slot < cell_temperature_slots; ++slot) {
    add_sensor(SensorRole::cell, reg::cell_temperatures + slot);
  }
  add_sensor(SensorRole::mosfet, reg::mosfet_temperature);
  add_sensor(SensorRole::ambient, reg::ambient_temperature);
  return reading;
}

void apply_conditions(std::span<const std::uint16_t> live_block, PackReading& reading) {
  const auto conditions_at = [&](std::size_t first) {
    return ConditionSet::from_bits(join_words(live_block[first], live_block[first + 1]));
  };
  reading.warnings = conditions_at(reg::warnings);
  reading.protections = conditions_at(reg::protections);
  const std::uint16_t flags = live_block[reg::flags];
  apply_flags(flags, reading);
  // Beyond the byte that a call for attention carries.
  reading.switched_off = (flags & flag::switched_off) != 0;
  reading.forced = (flags & flag::forced) != 0;
}

void apply_flags(std::uint16_t flags, PackReading& reading) {
  reading.enabled = {(flags & flag::charge_enabled) != 0, (flags & flag::discharge_enabled) != 0};
  reading.limiter_on = (flags & flag::limiter_on) != 0;
  reading.balancing = (flags & flag::balancing) != 0;
  reading.joining = (flags & flag::joining) != 0;
}

std::string to_text(const UniqueId& id) { return fmt::format("{:04X}", fmt::join(id, "")); }

std::optional<UniqueId> unique_id_from(std::string_view text) {
  constexpr std::size_t digits_per_word = 4;
  UniqueId id{};
  if (text.size() != digits_per_word * id.size()) {
    return std::nullopt;
  }
  const char* next = text.begin();
  for (std::uint16_t& word : id) {
    const char* const end = next + digits_per_word;
    if (std::from_chars(next, end, word, 16).ptr != end) {
      return std::nullopt;
    }
    next = end;
  }
  return id;
}

}  // namespace cabinetd::native
