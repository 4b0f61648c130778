// An input is pieces of traffic. Each begins with a byte: the `Heard` in its lowest two bits, and
// above them the quarter seconds since the last.

#include <algorithm>
#include <utility>

#include "daemon/inverters/request_reader.hpp"
#include "protocols/inverter/can/can_detector.hpp"
#include "protocols/inverter/can/describe.hpp"
#include "protocols/inverter/rs485/describe.hpp"
#include "protocols/inverter/rs485/modbus_request.hpp"
#include "protocols/inverter/rs485/pylon_request.hpp"
#include "protocols/inverter/rs485/rs485_detector.hpp"
#include "tests/fuzz/target.hpp"
#include "tests/protocols/inverter/rs485/asking.hpp"
#include "tests/support/sample_cabinet.hpp"

namespace cabinetd::fuzz {
namespace {

enum class Heard : std::uint8_t { modbus, ascii, unrepaired, can };

constexpr int longest_pause = 63;  ///< The daemon restarts in it, and remembers its verdict.

const BatteryView& battery_view() {
  static const BatteryView view = testing::sample_view();
  return view;
}

void require_well_formed(ByteView request, ByteView reply) {
  if (const auto asked = parse_modbus_request(request)) {
    require(modbus::ends_in_good_crc(reply) && reply.size() <= modbus::longest_frame_bytes &&
                asked->address != modbus::broadcast_address && reply[0] == asked->address &&
                (reply[1] & ~modbus::exception_flag) == request[1],
            "a Modbus reply is whole, and from the address and for the function asked");
  } else {
    require(decode_ascii_frame(reply) && !parse_ascii_request(reply),
            "an ASCII reply is whole, and cannot pass for a request");
  }
}

class InverterPort {
 public:
  void hear(Input traffic) {
    const std::uint8_t first = traffic.byte();
    now_ += std::chrono::milliseconds{250} * (first >> 2);
    if (first >> 2 == longest_pause) {
      rs485_ = Rs485Detector{now_, rs485_.verdict()};
    }
    rs485_.tick(now_);
    Bytes wire = traffic.bytes();
    switch (static_cast<Heard>(first & 3)) {
      case Heard::modbus:
        repair_modbus_request(wire);
        return hear_rs485(wire);
      case Heard::ascii:
        return hear_rs485(ascii_frame_from(wire));
      case Heard::unrepaired:
        return hear_rs485(wire);
      case Heard::can:
        return hear_can(traffic);
    }
  }

 private:
  void hear_rs485(const Bytes& wire) {
    // In a recording, the monitor is shown any bytes as the reply.
    for (const Rs485Protocol* protocol : rs485_protocols()) {
      const std::string words = describe(protocol->name, last_request_, wire);
      require(is_one_line(words), "a description is one line", words);
    }
    bool ends_request = false;
    for (const std::uint8_t byte : wire) {
      const std::optional<Bytes> request = reader_.take(byte, now_).request;
      ends_request = request.has_value();
      if (request) {
        answer(*request);
      }
    }
    if (!ends_request) {
      rs485_.hear_noise(now_);
    }
    if (parse_modbus_request(wire) && wire.size() <= modbus::longest_frame_bytes) {
      require(ends_request || has_replied_, "nothing but our own echo hides a request");
    }
  }

  void answer(const Bytes& request) {
    last_request_ = request;
    const Rs485Protocol* const chosen = rs485_.hear_request(request, now_);
    require(chosen == nullptr || chosen == rs485_.verdict().value().protocol,
            "only the protocol that was recognised answers");
    for (const Rs485Protocol* protocol : rs485_protocols()) {
      if (const auto reply = protocol->answer(request, battery_view(), {})) {
        require_well_formed(request, reply->bytes);
        const std::string words = describe(protocol->name, request, reply->bytes);
        require(is_one_line(words), "a description is one line", words);
        if (protocol == chosen) {
          reader_.expect_echo(reply->bytes, now_);
          has_replied_ = true;
        }
      }
    }
  }

  void hear_can(Input traffic) {
    CanFrame frame{.id = traffic.word()};
    if (frame.id > 0x7FF) {
      frame = {.id = (frame.id << 16 | traffic.word()) & 0x1FFF'FFFF, .extended = true};
    }
    while (!traffic.empty() && frame.size < frame.data.size()) {
      frame.data.at(frame.size++) = traffic.byte();
    }
    require(!is_inverter_frame(frame) || !is_battery_frame(frame), "a frame has one sender");
    const std::optional<CanVerdict> before = can_.verdict(now_);
    can_.hear(frame, now_);
    require(!before || before->is_fallback() || can_.verdict(now_)->protocol == before->protocol,
            "a verdict with evidence is final");
    for (const CanProtocol* protocol : can_protocols()) {
      const std::string words = describe(protocol->name, frame);
      require(words.empty() || is_one_line(words), "a description is one line", words);
    }
  }

  Instant now_;
  InverterRequestReader reader_;
  Rs485Detector rs485_{now_};
  CanDetector can_{now_};
  Bytes last_request_ = testing::read_request(0, 1);
  bool has_replied_ = false;
};

void run_inverter(std::string_view text) {
  InverterPort port;
  for (Input input{text}; !input.empty();) {
    port.hear(input.piece());
  }
}

std::string after_a_second(Heard heard, ByteView bytes) {
  return piece(4 << 2 | static_cast<int>(heard), bytes);
}

/// The request twice, with a plugin's reply between. Nothing unless one has measurements for it.
void add_exchange(Texts& seeds, const Bytes& request, bool even_without_measurements) {
  const auto heard = [](const Bytes& wire) {
    return decode_ascii_frame(wire) ? after_a_second(Heard::ascii, fields_of_ascii_frame(wire))
                                    : after_a_second(Heard::modbus, wire);
  };
  for (const Rs485Protocol* protocol : rs485_protocols()) {
    const auto reply = protocol->answer(request, battery_view(), {});
    if (reply && (reply->holds_measurements || reply->holds_limits || even_without_measurements)) {
      seeds.push_back(heard(request) + heard(reply->bytes) + heard(request));
    }
  }
}

Texts inverter_seeds() {
  Texts seeds;
  for (const std::uint8_t command :
       Bytes{0x42, 0x44, 0x47, 0x4F, 0x51, 0x60, 0x61, 0x62, 0x63, 0x92, 0x93, 0x96}) {
    add_exchange(seeds, testing::pylon_request(command, 2, {2}), true);
  }
  add_exchange(seeds, modbus::with_crc({1, 0x10, 0, 0x13, 0, 1, 2, 0, 0}), true);
  for (const int address : {1, 4}) {
    for (const int function : {3, 4}) {
      for (const int start : {0, 0x13, 0x33, 0x70, 0x3100, 0x9000}) {
        add_exchange(seeds,
                     testing::read_request(start, 8, static_cast<std::uint8_t>(function),
                                           static_cast<std::uint8_t>(address)),
                     false);
      }
    }
  }
  const std::string usual = after_a_second(Heard::can, Bytes{3, 5, 1, 2, 3, 4, 5, 6, 7, 8});
  for (const Bytes& sign :
       {Bytes{3, 1, 11, 22, 33, 44, 55, 66, 77, 88}, Bytes{3, 6, 1, 2, 3, 4, 5, 6, 7, 8},
        Bytes{3, 7, 0x12, 0x34, 0x56, 0x78, 'V', 'I', 'C', 0}}) {
    seeds.push_back(after_a_second(Heard::can, sign) + usual);
  }
  for (const CanProtocol* protocol : can_protocols()) {
    std::string& seed = seeds.emplace_back();
    for (const CanFrame& frame : protocol->encode(battery_view(), {})) {
      Bytes bytes;
      append_big_endian(bytes, low_word(frame.id));
      bytes.insert(bytes.end(), frame.bytes().begin(), frame.bytes().end());
      seed += after_a_second(Heard::can, bytes);
    }
  }
  return seeds;
}

Texts inverter_words() {
  return {"\x03\x01", "\x03\x05", "\x03\x06", "\x03\x07", "VIC", "\x20\x02\x46"};
}

}  // namespace

Target inverter_target() { return {"inverter", run_inverter, inverter_seeds, inverter_words}; }

}  // namespace cabinetd::fuzz
