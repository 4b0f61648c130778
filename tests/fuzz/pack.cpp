// An input is a byte that picks the protocol, and then replies. Each begins with a byte of
// `reply_bit`s, whose lowest bits pick the request that it follows.

#include <algorithm>
#include <functional>
#include <numeric>
#include <optional>

#include "agents/boards/boards.hpp"
#include "agents/sim/stock/dialect.hpp"
#include "protocols/framing/ascii_frame.hpp"
#include "protocols/framing/modbus_rtu.hpp"
#include "protocols/native_master/messages.hpp"
#include "protocols/pack/exchange.hpp"
#include "tests/fuzz/resting_pack.hpp"
#include "tests/fuzz/sane_control.hpp"
#include "tests/fuzz/target.hpp"
#include "tests/protocols/pack/sample_pack.hpp"

namespace cabinetd::fuzz {
namespace {

namespace reply_bit {
constexpr int request = 0x0F;
constexpr int recorded = 0x10;  ///< Also decoded as a recording,
constexpr int unasked = 0x20;   ///< which lacks its request.
constexpr int in_halves = 0x40;
constexpr int unrepaired = 0x80;
}  // namespace reply_bit

constexpr std::uint8_t pack_address = 2;

std::uint8_t byte_sum(ByteView bytes) {
  return static_cast<std::uint8_t>(std::accumulate(bytes.begin(), bytes.end(), 0));
}

void repair_daly(Bytes& frames) {
  constexpr std::size_t frame_bytes = 13;
  for (std::size_t at = 0; at + frame_bytes <= frames.size(); at += frame_bytes) {
    frames[at + frame_bytes - 1] = byte_sum(ByteView{frames}.subspan(at, frame_bytes - 1));
  }
}

void repair_jk(Bytes& frame) {
  constexpr std::size_t record_bytes = 300;
  if (frame.size() < record_bytes) {
    repair_crc(frame);
    return;
  }
  frame[record_bytes - 1] = byte_sum(ByteView{frame}.first(record_bytes - 1));
  Bytes acknowledgement{frame.begin() + record_bytes, frame.end()};
  repair_crc(acknowledgement);
  frame.resize(record_bytes);
  frame.insert(frame.end(), acknowledgement.begin(), acknowledgement.end());
}

void repair_tianpower(Bytes& frame) {
  frame.resize(std::clamp<std::size_t>(frame.size(), 6, 261) - 2);
  frame[3] = static_cast<std::uint8_t>(frame.size() - 4);
  frame.push_back(
      std::accumulate(frame.begin(), frame.end(), byte_sum(frame), std::bit_xor<std::uint8_t>{}));
  frame.push_back('\r');
}

void repair_jbd_up(Bytes& frame) {
  frame.resize(std::max<std::size_t>(frame.size(), 10));
  const auto length = static_cast<std::uint16_t>(frame.size() - 10);
  frame[6] = high_byte(length);
  frame[7] = low_byte(length);
  repair_crc(frame);
}

void repair_modbus_reply(Bytes& frame) {
  if (frame.size() > 8) {
    frame[2] = static_cast<std::uint8_t>(frame.size() - 5);
  }
  repair_crc(frame);
}

struct Stock : testing::NamedVariant {
  [[nodiscard]] const StockProtocol& protocol() const { return *variant->protocol; }
  [[nodiscard]] Bytes request(std::size_t query, int form = 0) const {
    return protocol().request(pack_address, protocol().queries()[query].command, form);
  }
  [[nodiscard]] bool is_ascii() const { return decode_ascii_frame(request(0)).has_value(); }

  void repair(Bytes& frame) const {
    if (is_ascii()) {
      frame = ascii_frame_from(frame);
    } else if (family->name == "daly") {
      repair_daly(frame);
    } else if (family->name == "jk") {
      repair_jk(frame);
    } else if (family->name == "tianpower") {
      repair_tianpower(frame);
    } else if (family->name != "jbd") {
      repair_modbus_reply(frame);
    } else if (variant->name == "up") {
      repair_jbd_up(frame);
    } else {
      repair_jbd_frame(frame, variant->name == "addressed" ? 4 : 3);
    }
  }
};

const std::vector<Stock>& all_stock() {
  static const std::vector<Stock> all = [] {
    std::vector<Stock> found;
    for (const StockFamily& family : stock_families()) {
      for (const StockVariant& variant : family.variants) {
        found.push_back({{&family, &variant}});
      }
    }
    return found;
  }();
  return all;
}

void decode_recorded(const Stock& stock, ByteView request, ByteView reply) {
  try {
    const Exchange exchange = decode_exchange(*stock.family, *stock.variant, request, reply);
    require(!exchange.open() || exchange.problem().empty(), "a bad recording is refused");
  } catch (const BadReply& bad) {
    require(is_one_line(bad.what()), "a refusal is a line of words", bad.what());
  }
}

void hear(const StockProtocol& protocol, const StockMessage& message, Exchange& exchange) {
  if (message.is_request) {
    exchange = Exchange{protocol, message, exchange.draft()};  // As on a bus that we listen to.
    return;
  }
  const PackReading before = exchange.draft().reading;
  exchange.hear(message);
  require(exchange.problem().empty() || exchange.draft().reading == before,
          "a reply that is not taken leaves no trace", exchange.problem());
}

Draft read_stock(const Stock& stock, Input input) {
  const StockProtocol& protocol = stock.protocol();
  StockReceiver receiver{protocol};
  Draft draft;
  while (!input.empty()) {
    Input reply = input.piece();
    const int bits = reply.byte();
    const std::size_t query =
        static_cast<std::size_t>(bits & reply_bit::request) % protocol.queries().size();
    Bytes wire = reply.bytes();
    if ((bits & reply_bit::unrepaired) == 0) {
      stock.repair(wire);
    }
    if ((bits & reply_bit::recorded) != 0) {
      decode_recorded(stock, (bits & reply_bit::unasked) != 0 ? Bytes{} : stock.request(query),
                      wire);
    }
    Exchange exchange{protocol,
                      request_message(protocol, pack_address, protocol.queries()[query].command),
                      draft};
    const std::size_t half = (bits & reply_bit::in_halves) != 0 ? wire.size() / 2 : 0;
    for (const ByteView part : {ByteView{wire}.first(half), ByteView{wire}.subspan(half)}) {
      for (const StockMessage& message : receiver.feed(part)) {
        hear(protocol, message, exchange);
      }
    }
    draft = exchange.draft();
  }
  return draft;
}

std::vector<native::Request> native_requests() {
  return {native::read_live(pack_address, native::most_cells),
          native::read_conditions(pack_address), native::read_firmware(pack_address),
          native::identify(1, resting_pack_id, pack_address), native::mark_full(pack_address)};
}

void decode_native(std::size_t asked, const native::Registers& registers, PackReading& reading) {
  if (asked == 0 && native::is_live_block_of(resting_pack_id, registers)) {
    reading = native::decode_live(registers);
  } else if (asked == 1) {
    native::apply_conditions(registers, reading);
  } else if (asked == 2) {
    const native::FirmwareIdentity firmware = native::decode_firmware(registers);
    reading.board = firmware.board;
    reading.firmware_version = firmware.version;
  } else if (asked == 3) {
    const native::UniqueId id = native::decode_identity(registers).id;
    require(native::unique_id_from(native::to_text(id)) == id, "an ID survives being written");
  }
}

PackReading read_native(Input input) {
  static const std::vector<native::Request> requests = native_requests();
  PackReading reading;
  while (!input.empty()) {
    Input reply = input.piece();
    const int bits = reply.byte();
    const std::size_t asked = static_cast<std::size_t>(bits & reply_bit::request) % requests.size();
    const native::Request& request = requests[asked];
    Bytes frame = reply.bytes();
    if ((bits & reply_bit::unrepaired) == 0) {
      frame.resize(native::reply_size(request));
    }
    const auto refusal = native::decode_exception(request, frame);
    if (const auto registers = native::decode_reply(request, frame)) {
      require(!refusal && registers->size() == request.read_count, "a reply holds what was asked");
      decode_native(asked, *registers, reading);
    }
  }
  return reading;
}

void run_pack(std::string_view text) {
  Input input{text};
  const std::size_t choice = input.byte() % (all_stock().size() + 1);
  require_sane_control(choice < all_stock().size() ? read_stock(all_stock()[choice], input).reading
                                                   : read_native(input));
}

std::string stock_seed(const Stock& stock, int bits) {
  const auto& dialect = sim::stock::dialect_named(stock.family->name, stock.variant->name);
  std::string seed;
  for (std::size_t query = 0; query < stock.protocol().queries().size(); ++query) {
    std::optional<sim::stock::Request> asked;
    for (int form = 0; form < stock.protocol().request_forms() && !asked; ++form) {
      asked = dialect.parse(stock.request(query, form));
    }
    const Bytes wire = asked ? dialect.answer(*asked, testing::sample_stock_pack()) : Bytes{};
    if (!wire.empty()) {
      const bool as_fields = stock.is_ascii() && (bits & reply_bit::unrepaired) == 0;
      seed += piece(bits | static_cast<int>(query), as_fields ? fields_of_ascii_frame(wire) : wire);
    }
  }
  require(!read_stock(stock, Input{seed}).reading.cells.empty(), "a seed is read", stock.name());
  return seed;
}

std::string native_seed() {
  RestingPack pack{firmware::tianpower_16s, pack_address};
  std::string seed;
  int asked = 0;
  for (const native::Request& request : native_requests()) {
    seed += piece(asked++, pack.answer(modbus::with_crc(native::encode(request))));
  }
  require(!read_native(Input{seed}).cells.empty(), "the native seed is read");
  return seed;
}

Texts pack_seeds() {
  using namespace reply_bit;
  Texts seeds;
  char choice = 0;
  for (const Stock& stock : all_stock()) {
    for (const int bits : {0, recorded | unasked, recorded | in_halves | unrepaired}) {
      seeds.push_back(choice + stock_seed(stock, bits));
    }
    ++choice;
  }
  seeds.push_back(choice + native_seed());
  return seeds;
}

Texts pack_words() { return {"\x55\xAA\xEB\x90", "\x10\x16", "\xDD\xA5", "\x0C\xE4", "\x7F\xFF"}; }

}  // namespace

Target pack_target() { return {"pack", run_pack, pack_seeds, pack_words}; }

}  // namespace cabinetd::fuzz
