#include "protocols/pack/ascii_protocol.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <utility>

#include <fmt/core.h>

#include "protocols/framing/ascii_frame.hpp"

namespace cabinetd::stock {
namespace {

constexpr std::size_t longest_frame_bytes = 18 + 4095;
constexpr std::uint8_t all_packs = 0xFF;

bool asks_all_packs(const StockMessage& request) {
  return request.data.size() == 1 && request.data[0] == all_packs;
}

bool is_return_code(std::uint8_t code, AsciiDialect dialect) {
  const bool of_pylontech = code == 0x90 || code == 0x91;
  const bool of_seplos = code >= 0xE1 && code <= 0xE4;
  return code < 0x40 ||
         (dialect == AsciiDialect::seplos_or_pylontech && (of_pylontech || of_seplos));
}

StockMessage message_of(AsciiFrame frame) {
  StockMessage message{.address = frame.address,
                       .dialect = join_bytes(frame.version, frame.device_type),
                       .data = std::move(frame.info)};
  if (is_return_code(frame.code, static_cast<AsciiDialect>(message.dialect))) {
    message.refusal = frame.code;
    return message;
  }
  message.command = frame.code;
  message.is_request = frame.code != AsciiProtocol::seplos_summary || message.data.size() <= 1;
  if (frame.address == all_packs || asks_all_packs(message)) {
    message.address.reset();
  }
  return message;
}

std::string_view speaker_of(AsciiDialect dialect) {
  switch (dialect) {
    case AsciiDialect::seplos_or_pylontech:
      return "protocol seplos-v2 or pylontech";
    case AsciiDialect::eg4:
      return "protocol pace, variant v20-eg4";
    case AsciiDialect::tianpower:
      return "protocol tianpower, variant ascii-v22";
    case AsciiDialect::pace:
      return "protocol pace, variant v25";
    case AsciiDialect::boqiang:
      return "a Boqiang board, which is not supported";
  }
  return "an unknown dialect";
}

}  // namespace

std::span<const StockQuery> AsciiProtocol::queries() const {
  static constexpr auto all = std::to_array<StockQuery>({{measurements}, {status}});
  return all;
}

Bytes AsciiProtocol::request(std::uint8_t address, int command, int /*form*/) const {
  return frame(address, command, {address});
}

Cut AsciiProtocol::cut(ByteView bytes, bool /*ended*/) const {
  if (bytes[0] != AsciiFrame::start_byte) {
    return Cut::noise();
  }
  const auto end = std::find_if_not(bytes.begin() + 1, bytes.end(),
                                    [](std::uint8_t byte) { return std::isxdigit(byte) != 0; });
  if (end == bytes.end()) {
    return bytes.size() < longest_frame_bytes ? Cut::unfinished() : Cut::noise();
  }
  const ByteView wire{bytes.begin(), end + 1};
  std::optional<AsciiFrame> decoded = decode_ascii_frame(wire);
  return decoded ? Cut{message_of(std::move(*decoded)), wire.size()} : Cut::noise();
}

Progress AsciiProtocol::decode(const StockMessage& request, const StockMessage& reply,
                               Draft& draft) const {
  const auto word = static_cast<std::uint16_t>(reply.dialect);
  if (const auto dialect = static_cast<AsciiDialect>(word); dialect != dialect_) {
    throw BadReply{fmt::format("the reply has VER {:02X} and CID1 {:02X}: that is {}",
                               high_byte(word), low_byte(word), speaker_of(dialect))};
  }
  return decode_info(request, Fields{reply.data}, draft);
}

Bytes AsciiProtocol::frame(std::uint8_t address, int command, Bytes info) const {
  const auto word = static_cast<std::uint16_t>(dialect_);
  return encode(AsciiFrame{.version = high_byte(word),
                           .address = address,
                           .device_type = low_byte(word),
                           .code = static_cast<std::uint8_t>(command),
                           .info = std::move(info)});
}

void read_preamble(const StockMessage& request, Fields& info, Draft& draft) {
  info.skip(1);
  const std::uint8_t address_or_count = info.u8();
  if (asks_all_packs(request)) {
    draft.packs_in_reply = std::max<std::size_t>(address_or_count, 1);
  }
}

void read_cells_and_probes(Fields& info, PackReading& reading, int zero_celsius) {
  reading.cells = info.cells(info.u8());
  reading.temperatures = info.probes(info.u8(), zero_celsius);
  require_layout(!reading.temperatures.empty());
}

ByteView read_item_alarms(Fields& info) {
  const ByteView alarms = info.bytes(info.u8());
  // The high bytes of cell voltages and temperatures fall between these ranges.
  const auto is_alarm = [](std::uint8_t byte) { return byte <= 0x04 || byte >= 0x80; };
  require_layout(!alarms.empty() && std::ranges::all_of(alarms, is_alarm));
  return alarms;
}

void name_last_probes(PackReading& reading, SensorRole last_but_one, SensorRole last) {
  if (const std::size_t count = reading.temperatures.size(); count >= 6) {
    reading.temperatures[count - 2].role = last_but_one;
    reading.temperatures[count - 1].role = last;
  }
}

std::optional<std::string> read_serial_number(ByteView field) {
  require_layout(
      std::ranges::none_of(field, [](std::uint8_t byte) { return byte > 0 && byte < ' '; }));
  return text_of(field);
}

}  // namespace cabinetd::stock
