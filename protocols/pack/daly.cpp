#include <algorithm>
#include <array>

#include "protocols/pack/fields.hpp"
#include "protocols/pack/plugins.hpp"

namespace cabinetd::stock::daly {
namespace {

using namespace std::chrono_literals;
using enum Condition;

constexpr std::uint8_t start_byte = 0xA5;
constexpr std::uint8_t data_bytes = 8;
constexpr std::size_t frame_bytes = 13;
constexpr std::uint8_t host_of_board_zero = 0x3F;
constexpr std::uint8_t highest_board = 16;

enum Command : std::uint8_t {
  rated_capacity = 0x50,
  battery_code = 0x57,
  totals = 0x90,
  mosfets = 0x93,
  counts = 0x94,
  cells = 0x95,
  probes = 0x96,
  balancing = 0x97,
  alarms = 0x98,
};

/// Reads the number of a frame in a series, and tells a new frame from a repeated one.
bool is_next_frame(Fields& data, std::size_t frames_so_far, Draft& draft) {
  const std::size_t number = data.u8();
  if (frames_so_far == 0) {
    draft.first_frame_number = number == 0 ? 0 : 1;  // The document says 0, and boards say 1.
  }
  if (number > draft.first_frame_number + frames_so_far) {
    throw BadReply{"a frame of the reply is missing"};
  }
  return number == draft.first_frame_number + frames_so_far;
}

/// Reads one frame of a series into `items`. Without a count, as in a lone recording, the
/// series ends before its first empty item.
template <typename Item>
Progress read_series(Fields data, std::size_t per_frame, std::optional<std::size_t> count,
                     std::vector<Item>& items, Item (*read_item)(Fields&), Item empty,
                     Draft& draft) {
  if (!is_next_frame(data, items.size() / per_frame, draft)) {
    return Progress::more_frames;
  }
  for (std::size_t index = 0; index < per_frame && items.size() != count; ++index) {
    const Item item = read_item(data);
    if (!count && item == empty) {
      return Progress::done;
    }
    items.push_back(item);
  }
  return items.size() == count ? Progress::done : Progress::more_frames;
}

Voltage read_cell(Fields& data) { return data.u16() * 1_mV; }
SensorTemperature read_probe(Fields& data) { return {.value = (data.u8() - 40) * 1_degC}; }

/// The last frame of a pack with 4, 8 or 16 cells may repeat the end of the frame before it.
std::size_t leftovers_in(std::span<const Voltage> voltages) {
  for (const std::size_t count : {4U, 8U, 16U}) {
    const std::size_t spare = 3 - count % 3;
    if (voltages.size() == count + spare &&
        std::ranges::equal(voltages.last(spare), voltages.subspan(count - 3, spare))) {
      return spare;
    }
  }
  return 0;
}

void read_alarms(ByteView bytes, PackReading& reading) {
  // Two bits each: level 1 warns, and level 2 trips.
  const auto levels = [&reading](std::initializer_list<ConditionSet> conditions,
                                 std::uint32_t bits) {
    for (const ConditionSet condition : conditions) {
      raise(reading, bits, std::array{Flag{.warnings = condition}, Flag{.protections = condition}});
      bits >>= 2;
    }
  };
  static constexpr std::array mosfet_flags{trips(mosfet_over_temperature),
                                           trips(mosfet_over_temperature),
                                           warns(temperature_sensor_failure),
                                           warns(temperature_sensor_failure),
                                           trips(mosfet_failure),
                                           trips(mosfet_failure),
                                           trips(mosfet_failure),
                                           trips(mosfet_failure)};
  // The two without an alarm are the clock, and the link to a vehicle.
  static constexpr std::array board_flags{trips(front_end_failure),
                                          trips(voltage_sensor_failure),
                                          trips(temperature_sensor_failure),
                                          warns(storage_failure),
                                          no_alarm,
                                          trips(precharge_failure),
                                          no_alarm,
                                          warns(internal_failure)};
  static constexpr std::array sensor_flags{trips(current_sensor_failure),
                                           trips(voltage_sensor_failure), trips(short_circuit),
                                           trips(cell_failure)};

  levels({{cell_over_voltage}, {cell_under_voltage}, {pack_over_voltage}, {pack_under_voltage}},
         bytes[0]);
  levels({{charge_over_temperature},
          {charge_under_temperature},
          {discharge_over_temperature},
          {discharge_under_temperature}},
         bytes[1]);
  // The third is "SOC high", which is what a full pack is.
  levels({{charge_over_current}, {discharge_over_current}, {}, {low_soc}}, bytes[2]);
  levels({{cell_imbalance}, {temperature_imbalance}}, bytes[3]);
  raise(reading, bytes[4], mosfet_flags);
  raise(reading, bytes[5], board_flags);
  raise(reading, bytes[6], sensor_flags);
}

/// Five numbered frames of seven characters.
Progress read_battery_code(Fields data, Draft& draft) {
  constexpr std::size_t frames = 5;
  constexpr std::size_t per_frame = 7;
  std::optional<std::string>& serial_number = draft.reading.serial_number;
  std::string code = serial_number.value_or("");
  if (!is_next_frame(data, code.size() / per_frame, draft)) {
    return Progress::more_frames;
  }
  for (const std::uint8_t byte : data.bytes(per_frame)) {
    code += byte > ' ' && byte <= '~' ? static_cast<char>(byte) : ' ';
  }
  if (code.size() < frames * per_frame) {
    serial_number = code;
    return Progress::more_frames;
  }
  serial_number = text_of(Bytes{code.begin(), code.end()});
  return Progress::done;
}

class DalyA5 final : public StockProtocol {
 public:
  /// The sign of the current is not documented, and differs between boards.
  enum class Sign : std::uint8_t { by_state, reversed };

  explicit DalyA5(Sign sign) : sign_{sign} {}

  [[nodiscard]] std::span<const StockQuery> queries() const override {
    static constexpr auto all = std::to_array<StockQuery>({{totals},
                                                           {mosfets},
                                                           {counts},
                                                           {cells},
                                                           {probes},
                                                           {balancing, Cadence::if_answered},
                                                           {alarms},
                                                           {rated_capacity, Cadence::settings},
                                                           {battery_code, Cadence::identity}});
    return all;
  }

  [[nodiscard]] Bytes request(std::uint8_t address, int command, int /*form*/) const override {
    Bytes frame{start_byte, static_cast<std::uint8_t>(host_of_board_zero + address),
                static_cast<std::uint8_t>(command), data_bytes};
    frame.resize(frame_bytes);
    frame.back() = low_byte(sum_of(frame));
    return frame;
  }

  [[nodiscard]] Cut cut(ByteView bytes, bool /*ended*/) const override {
    if (bytes[0] != start_byte) {
      return Cut::noise();
    }
    if (bytes.size() < frame_bytes) {
      return Cut::unfinished();
    }
    if (bytes[3] != data_bytes ||
        low_byte(sum_of(bytes.first(frame_bytes - 1))) != bytes[frame_bytes - 1]) {
      return Cut::noise();
    }
    const ByteView data = bytes.subspan(4, data_bytes);
    StockMessage message{.is_request = bytes[1] > highest_board,
                         .command = bytes[2],
                         .data = {data.begin(), data.end()}};
    // The hosts of Bluetooth and GPRS name no board.
    const int board = message.is_request ? bytes[1] - host_of_board_zero : bytes[1];
    if (!message.is_request || (board >= 1 && board <= highest_board)) {
      message.address = board;
    }
    return {message, frame_bytes};
  }

  Progress decode(const StockMessage& request, const StockMessage& reply,
                  Draft& draft) const override {
    Fields data{reply.data};
    PackReading& reading = draft.reading;
    switch (*request.command) {
      case totals:
        reading.voltage = data.u16() * 100_mV;
        data.skip(2);
        reading.current = (30000 - data.u16()) * (sign_ == Sign::reversed ? -100_mA : 100_mA);
        reading.soc = data.u16() * 0.1_pct;
        return Progress::done;
      case mosfets:
        read_state(data.u8(), reading);
        reading.enabled.charge = data.u8() != 0;
        reading.enabled.discharge = data.u8() != 0;
        data.skip(1);
        reading.remaining = data.u32() * 1_mAh;
        return Progress::done;
      case counts:
        draft.cell_count = data.u8();
        draft.probe_count = data.u8();
        require_layout(draft.cell_count <= most_cells && draft.probe_count <= most_probes);
        data.skip(3);
        reading.cycles = data.u16();
        return Progress::done;
      case cells: {
        const Progress progress =
            read_series(data, 3, draft.cell_count, reading.cells, read_cell, 0_V, draft);
        draft.leftover_cells = draft.cell_count ? 0 : leftovers_in(reading.cells);
        return progress;
      }
      case probes:
        return read_series(data, 7, draft.probe_count, reading.temperatures, read_probe,
                           {.value = -40_degC}, draft);
      case balancing:
        reading.balancing = any_set(data.bytes((draft.cell_count.value_or(most_cells) + 7) / 8));
        return Progress::done;
      case alarms:
        read_alarms(reply.data, reading);
        return Progress::done;
      case rated_capacity:
        reading.full = data.u32() * 1_mAh;
        return Progress::done;
      case battery_code:
        return read_battery_code(data, draft);
      default:
        return Progress::unknown_command;
    }
  }

 private:
  void read_state(std::uint8_t state, PackReading& reading) const {
    const std::optional<Direction> flow = flow_of(state == 1, state == 2);
    if (sign_ == Sign::by_state && flow && reading.current) {
      reading.current = flowing(*flow, reading.current->magnitude());
    }
  }

  Sign sign_;
};

}  // namespace

StockFamily family() {
  static const DalyA5 usual{DalyA5::Sign::by_state};
  static const DalyA5 reversed{DalyA5::Sign::reversed};
  // The pause also outlasts the spare frames that some boards send after the last cell.
  constexpr StockTiming timing{.pause = 30ms};
  static constexpr auto variants = std::to_array<StockVariant>({
      {.name = "a5",
       .lowest_address = 1,
       .highest_address = highest_board,
       .protocol = &usual,
       .timing = timing,
       .scan_bauds = {9600}},
      {.name = "a5-reversed",
       .lowest_address = 1,
       .highest_address = highest_board,
       .protocol = &reversed,
       .timing = timing},
  });
  return {"daly", variants,
          "Daly boards never poll, so unplug the display, dongle or inverter that does"};
}

}  // namespace cabinetd::stock::daly
