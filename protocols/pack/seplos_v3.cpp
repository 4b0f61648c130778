#include <algorithm>
#include <array>

#include "protocols/framing/modbus_rtu.hpp"
#include "protocols/pack/fields.hpp"
#include "protocols/pack/plugins.hpp"
#include "protocols/pack/seplos_flags.hpp"

namespace cabinetd::stock::seplos_v3 {
namespace {

using namespace std::chrono_literals;
using enum Condition;

constexpr std::uint8_t read_coils = 0x01;
constexpr auto read_input = static_cast<std::uint8_t>(modbus::Function::read_input);

// A command is the first register of a block.
constexpr int totals = 0x1000;      // PIA
constexpr int cells = 0x1100;       // PIB
constexpr int flags = 0x1200;       // PIC
constexpr int parameters = 0x1300;  // SPA
constexpr int identity = 0x1700;    // VIA
constexpr int bank = 0x2000;        // EIA

constexpr std::uint16_t length_of(int block) {
  switch (block) {
    case totals:
      return 0x11;
    case flags:
      return 0x90;
    case parameters:
      return 0x6A;
    case identity:
      return 0x33;
    default:
      return 0x1A;
  }
}

void read_totals(Fields data, PackReading& reading) {
  reading.voltage = data.u16() * 10_mV;
  reading.current = data.s16() * 10_mA;
  reading.remaining = data.u16() * 10_mAh;
  reading.full = data.u16() * 10_mAh;
  data.skip(2);  // Charge ever given.
  reading.soc = data.u16() * 0.1_pct;
  reading.soh = data.u16() * 0.1_pct;
  reading.cycles = data.u16();
  if (data.left() >= 18) {
    data.skip(14);  // Averages and extremes.
    reading.max_current.discharge = (data.s16() * 1_A).magnitude();
    reading.max_current.charge = std::max(data.s16() * 1_A, 0_A);
  }
}

void read_cells(Fields data, PackReading& reading) {
  reading.cells = data.cells(16);
  // The bank's block is as long as this one, and has capacities where this has cells.
  require_layout(std::ranges::max(reading.cells) < 7_V);
  while (!reading.cells.empty() && reading.cells.back() == 0_V) {
    reading.cells.pop_back();
  }
  if (data.left() > 0) {
    reading.temperatures = data.probes(4);
  }
  if (data.left() >= 12) {
    data.skip(8);  // Four probes that are not fitted, and read 0 °C.
    reading.temperatures.push_back({SensorRole::ambient, data.temperature()});
    reading.temperatures.push_back({SensorRole::mosfet, data.temperature()});
  }
}

void read_flags(ByteView bytes, Draft& draft) {
  static constexpr std::array power_stage_flags{warns(mosfet_over_temperature),
                                                trips(mosfet_over_temperature)};
  static constexpr std::array current_flags{
      warns(charge_over_current),    trips(charge_over_current),    trips(charge_over_current),
      warns(discharge_over_current), trips(discharge_over_current), trips(discharge_over_current),
      trips(short_circuit)};
  static constexpr std::array lockout_flags{
      trips(short_circuit), no_alarm, trips(charge_over_current), trips(discharge_over_current)};
  static constexpr std::array charge_flags{no_alarm, no_alarm, warns(low_soc), trips(low_soc),
                                           warns(cell_imbalance)};
  static constexpr std::array fault_flags{trips(temperature_sensor_failure),
                                          trips(front_end_failure),
                                          trips(mosfet_failure),
                                          trips(mosfet_failure),
                                          trips(cell_failure),
                                          trips(voltage_sensor_failure),
                                          warns(internal_failure),
                                          trips(fire)};

  PackReading& reading = draft.reading;
  reading.balancing = any_set(bytes.subspan(6, 2));
  draft.flow = flow_of(bit(bytes[8], 1), bit(bytes[8], 0));
  raise(reading, bytes[9], seplos::voltage_flags);
  raise(reading, bytes[10], seplos::cell_temperature_flags);
  raise(reading, bytes[11], seplos::ambient_flags);
  raise(reading, bytes[11] >> 4, power_stage_flags);
  raise(reading, bytes[12], current_flags);
  raise(reading, bytes[13], lockout_flags);
  raise(reading, bytes[14], charge_flags);
  seplos::read_switches(bytes[15], reading);
  raise(reading, bytes[17], fault_flags);
}

void read_parameters(Fields data, PackReading& reading) {
  constexpr std::size_t charge_voltage_register = 0x65;
  if (data.left() > 2 * charge_voltage_register) {
    data.skip(2 * charge_voltage_register);
    if (const Voltage requested = data.u16() * 10_mV; requested > 0_V) {
      reading.max_charge_voltage = requested;
    }
  }
}

void read_identity(Fields data, PackReading& reading) {
  data.skip(42);  // Maker, model and firmware.
  const std::optional<std::string> of_board = text_of(data.bytes(30));
  const std::optional<std::string> of_pack = text_of(data.bytes(30));
  reading.serial_number = of_board ? of_board : of_pack;
}

void read_bank(Fields data, PackReading& reading) {
  const auto low_word_first = [&data] {
    const std::uint16_t low = data.u16();
    return static_cast<std::int32_t>(join_words(data.u16(), low));
  };
  reading.voltage = low_word_first() * 10_mV;
  reading.current = low_word_first() * 100_mA;
  reading.remaining = low_word_first() * 10_mAh;
  reading.full = low_word_first() * 10_mAh;
  data.skip(16);
  reading.max_current.discharge = (low_word_first() * 100_mA).magnitude();
  reading.max_current.charge = low_word_first() * 100_mA;
  data.skip(6);  // Ends with the count of packs.
  reading.cycles = data.u16();
  reading.soc = data.u16() * 0.1_pct;
  reading.soh = data.u16() * 0.1_pct;
  require_layout(reading.soc <= 100_pct);
}

/// Modbus RTU, in which address 0 is a pack like any other. A message's dialect is its function.
class SeplosV3 final : public StockProtocol {
 public:
  [[nodiscard]] std::span<const StockQuery> queries() const override {
    static constexpr auto all = std::to_array<StockQuery>({{totals},
                                                           {cells},
                                                           {flags},
                                                           {parameters, Cadence::settings},
                                                           {identity, Cadence::identity}});
    return all;
  }

  [[nodiscard]] Bytes request(std::uint8_t address, int command, int /*form*/) const override {
    Bytes frame{address, command == flags ? read_coils : read_input};
    append_big_endian(frame, static_cast<std::uint16_t>(command));
    append_big_endian(frame, length_of(command));
    return modbus::with_crc(frame);
  }

  [[nodiscard]] Cut cut(ByteView bytes, bool /*ended*/) const override {
    constexpr std::size_t exception_bytes = 5;
    constexpr std::size_t request_bytes = 8;
    if (bytes.size() < 3) {
      return Cut::unfinished();
    }
    StockMessage message{.address = bytes[0], .dialect = bytes[1] & ~modbus::exception_flag};
    if (message.dialect != read_coils && message.dialect != read_input) {
      return Cut::noise();
    }
    const auto ends_at = [bytes](std::size_t size) {
      return bytes.size() >= size && modbus::ends_in_good_crc(bytes.first(size));
    };
    if ((bytes[1] & modbus::exception_flag) != 0) {
      message.refusal = bytes[2];
      return ends_at(exception_bytes) && message.refusal != 0
                 ? Cut{message, exception_bytes}
                 : Cut{.needs_more = bytes.size() < exception_bytes};
    }
    // Every block begins on a page, which keeps the start of a reply from passing for a request.
    if (ends_at(request_bytes) && bytes[3] == 0) {
      message.is_request = true;
      message.command = big_endian_u16(bytes, 2);
      message.data = {bytes[4], bytes[5]};
      return {message, request_bytes};
    }
    const std::size_t reply_bytes = std::size_t{5} + bytes[2];
    if (!ends_at(reply_bytes)) {
      return {.needs_more = bytes.size() < std::max(request_bytes, reply_bytes)};
    }
    const ByteView data = bytes.subspan(3, bytes[2]);
    message.data.assign(data.begin(), data.end());
    return {message, reply_bytes};
  }

  Progress decode(const StockMessage& request, const StockMessage& reply,
                  Draft& draft) const override {
    const std::size_t count = big_endian_u16(request.data, 0);
    const bool of_coils = request.dialect == read_coils;
    const std::size_t asked_bytes = of_coils ? (count + 7) / 8 : 2 * count;
    // A master pack reads one register more of the totals than is documented.
    const bool as_master_reads = request.command == totals && reply.data.size() == 2 * 0x12;
    require_layout(reply.dialect == request.dialect &&
                   (reply.data.size() == asked_bytes || as_master_reads));
    if (of_coils != (request.command == flags)) {
      return Progress::unknown_command;
    }
    Fields data{reply.data};
    switch (*request.command) {
      case totals:
        read_totals(data, draft.reading);
        return Progress::done;
      case cells:
        read_cells(data, draft.reading);
        return Progress::done;
      case flags:
        read_flags(data.bytes(18), draft);
        return Progress::done;
      case parameters:
        read_parameters(data, draft.reading);
        return Progress::done;
      case identity:
        read_identity(data, draft.reading);
        return Progress::done;
      case bank:
        read_bank(data, draft.reading);
        return Progress::done;
      default:
        return Progress::unknown_command;
    }
  }
};

}  // namespace

StockFamily family() {
  static const SeplosV3 protocol;
  static constexpr auto variants = std::to_array<StockVariant>({
      {.name = "modbus",
       .default_baud = 19200,
       .highest_address = 127,
       .protocol = &protocol,
       .timing = {.pause = 200ms},
       .scan_bauds = {19200}},
      {.name = "listen",
       .default_baud = 19200,
       .highest_address = 127,
       .protocol = &protocol,
       .listens = true},
  });
  return {"seplos-v3", variants,
          "no DIP setting is known to stop the first pack of a chain from polling, so set "
          "`variant: listen`"};
}

}  // namespace cabinetd::stock::seplos_v3
