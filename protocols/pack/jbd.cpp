#include <algorithm>
#include <array>

#include "protocols/framing/modbus_rtu.hpp"
#include "protocols/pack/fields.hpp"
#include "protocols/pack/jbd_up.hpp"
#include "protocols/pack/plugins.hpp"

namespace cabinetd::stock::jbd {
namespace {

using namespace std::chrono_literals;
using enum Condition;

constexpr std::uint8_t start_byte = 0xDD;
constexpr std::uint8_t end_byte = 0x77;
constexpr std::uint8_t read_mark = 0xA5;
constexpr int status_command = 0x03;
constexpr int cells_command = 0x04;
constexpr int model_command = 0x05;

/// The first ten bits of both the protections and the warnings.
constexpr std::array limit_conditions{cell_over_voltage,          cell_under_voltage,
                                      pack_over_voltage,          pack_under_voltage,
                                      charge_over_temperature,    charge_under_temperature,
                                      discharge_over_temperature, discharge_under_temperature,
                                      charge_over_current,        discharge_over_current};

void read_warnings(std::uint16_t word, PackReading& reading) {
  static constexpr std::array more{cell_imbalance, low_soc};
  reading.warnings |= conditions_in(word, limit_conditions) | conditions_in(word >> 10, more);
}

void use_large_units(PackReading& reading) {
  reading.current = *reading.current * 10;
  reading.remaining = *reading.remaining * 10;
  reading.full = *reading.full * 10;
}

/// The 22 bytes of status that plain and addressed boards share. Returns whether they flag the
/// units of large packs.
bool read_status_head(Fields& data, Draft& draft) {
  // The third is a lock set by software, which the MOSFET bits show.
  static constexpr std::array more_protections{trips(short_circuit), trips(front_end_failure),
                                               no_alarm, trips(mosfet_failure),
                                               trips(mosfet_failure)};
  PackReading& reading = draft.reading;
  reading.voltage = data.u16() * 10_mV;
  reading.current = data.s16() * 10_mA;
  reading.remaining = data.u16() * 10_mAh;
  reading.full = data.u16() * 10_mAh;
  reading.cycles = data.u16();
  data.skip(2);  // Date of manufacture.
  reading.balancing = data.u32() != 0;
  const std::uint16_t protections = data.u16();
  reading.protections |= conditions_in(protections, limit_conditions);
  raise(reading, protections >> 10, more_protections);
  data.skip(1);  // Firmware version.
  reading.soc = data.u8() * 1_pct;
  const std::uint8_t switches = data.u8();
  reading.limiter_on = bit(switches, 2);
  reading.enabled = {.charge = bit(switches, 0) || reading.limiter_on,
                     .discharge = bit(switches, 1)};
  draft.cell_count = data.u8();
  require_layout(draft.cell_count >= 1U && draft.cell_count <= most_cells);
  return bit(switches, 7);
}

void read_cells(Fields data, Draft& draft) {
  const std::size_t count = data.left() / 2;
  require_layout(data.left() % 2 == 0 && count >= draft.cell_count.value_or(count));
  draft.reading.cells = data.cells(draft.cell_count.value_or(count));
}

/// Appends the checksum of the bytes from `summed_from` on, and the end.
Bytes sealed(Bytes frame, std::size_t summed_from) {
  append_big_endian(frame,
                    static_cast<std::uint16_t>(-sum_of(ByteView{frame}.subspan(summed_from))));
  frame.push_back(end_byte);
  return frame;
}

bool is_sealed(ByteView frame, std::size_t summed_from) {
  const std::size_t checksum_at = frame.size() - 3;
  const int total =
      sum_of(frame.first(checksum_at).subspan(summed_from)) + big_endian_u16(frame, checksum_at);
  return frame.back() == end_byte && total % 0x10000 == 0;
}

/// `DD [address] A5 command length …` asks, and `DD [address] command status length …` answers.
class JbdSerial final : public StockProtocol {
 public:
  enum class Addressing : std::uint8_t { none, one_byte };

  explicit JbdSerial(Addressing addressing) : addressed_{addressing == Addressing::one_byte} {}

  [[nodiscard]] std::span<const StockQuery> queries() const override {
    static constexpr auto all = std::to_array<StockQuery>({{status_command}, {cells_command}});
    return all;
  }

  /// A sleeping board loses its first request. And no recording shows whether an address is summed.
  [[nodiscard]] int request_forms() const override { return 2; }

  [[nodiscard]] Bytes request(std::uint8_t address, int command, int form) const override {
    const auto code = static_cast<std::uint8_t>(command);
    return addressed_ ? sealed({start_byte, address, read_mark, code, 0}, form == 0 ? 1 : 2)
                      : sealed({start_byte, read_mark, code, 0}, 2);
  }

  [[nodiscard]] Cut cut(ByteView bytes, bool /*ended*/) const override {
    const std::size_t header = addressed_ ? 5 : 4;
    if (bytes[0] != start_byte) {
      return Cut::noise();
    }
    if (bytes.size() < header || bytes.size() < header + bytes[header - 1] + 3) {
      return Cut::unfinished();
    }
    const ByteView data = bytes.subspan(header, bytes[header - 1]);
    const ByteView frame = bytes.first(header + data.size() + 3);
    if (!is_sealed(frame, 2) && !(addressed_ && is_sealed(frame, 1))) {
      return Cut::noise();
    }
    StockMessage message = message_of(bytes[header - 3], bytes[header - 2]);
    message.data.assign(data.begin(), data.end());
    if (addressed_) {
      message.address = bytes[1];
    }
    return {message, frame.size()};
  }

  Progress decode(const StockMessage& request, const StockMessage& reply,
                  Draft& draft) const override {
    switch (*request.command) {
      case status_command:
        read_status(Fields{reply.data}, draft);
        return Progress::done;
      case cells_command:
        read_cells(Fields{reply.data}, draft);
        // Old firmware does not name the command. A status, read as cells, has its date among them.
        require_layout(reply.command || std::ranges::max(draft.reading.cells) < 7_V);
        return Progress::done;
      default:
        return Progress::unknown_command;
    }
  }

 private:
  static StockMessage message_of(std::uint8_t first, std::uint8_t second) {
    const bool is_status_code = second == 0 || (second >= 0x80 && second <= 0x83);
    if (first == read_mark && !is_status_code) {
      return {.is_request = true, .command = second};
    }
    StockMessage reply{.refusal = second};
    if (first >= status_command && first <= model_command) {
      reply.command = first;
    }
    return reply;
  }

  void read_status(Fields data, Draft& draft) const {
    constexpr std::size_t most_jbd_probes = 8;
    PackReading& reading = draft.reading;
    bool large_units = read_status_head(data, draft);
    if (addressed_) {
      read_warnings(data.u16(), reading);
      reading.temperatures.push_back({SensorRole::ambient, data.temperature()});
      reading.temperatures.push_back({SensorRole::mosfet, data.temperature()});
    }
    const std::size_t probes = data.u8();
    require_layout(probes <= most_jbd_probes);
    for (const SensorTemperature& probe : data.probes(probes)) {
      reading.temperatures.push_back(probe);
    }
    if (!addressed_ && data.left() >= 9) {
      const std::uint8_t humidity = data.u8();
      large_units = large_units || bit(humidity, 7);
      read_warnings(data.u16(), reading);
    }
    if (large_units) {
      use_large_units(reading);
    }
  }

  bool addressed_;
};

}  // namespace

StockFamily family() {
  static const JbdSerial plain{JbdSerial::Addressing::none};
  static const JbdSerial addressed{JbdSerial::Addressing::one_byte};
  static const auto variants = std::to_array<StockVariant>({
      {.name = "plain",
       .lowest_address = 1,
       .highest_address = 1,
       .protocol = &plain,
       .timing = {.pause = 50ms},
       .scan_bauds = {9600}},
      {.name = "addressed",
       .highest_address = 255,
       .protocol = &addressed,
       .timing = {.pause = 50ms},
       .scan_bauds = {9600},
       .ignores_address = true},
      {.name = "up",
       .lowest_address = 1,
       .highest_address = 247,
       .protocol = &jbd_up::protocol(),
       .timing = {.reply_timeout = 900ms},
       .scan_bauds = {9600}},
  });
  return {"jbd", variants,
          "leave the pack with DIP address 1 as master, and move the adapter from the ports "
          "between the packs to that pack's host port"};
}

}  // namespace cabinetd::stock::jbd
