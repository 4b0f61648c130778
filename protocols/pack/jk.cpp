#include <algorithm>
#include <array>
#include <numeric>

#include "protocols/framing/modbus_rtu.hpp"
#include "protocols/pack/fields.hpp"
#include "protocols/pack/plugins.hpp"

namespace cabinetd::stock::jk {
namespace {

using namespace std::chrono_literals;
using enum Condition;

/// Writing a zero to one of these registers asks for a record. The registers just below them
/// calibrate the pack and switch it off.
constexpr int identity_trigger = 0x161C;
constexpr int settings_trigger = 0x161E;
constexpr int status_trigger = 0x1620;

constexpr std::array<std::uint8_t, 4> record_mark{0x55, 0xAA, 0xEB, 0x90};
constexpr std::array<std::uint8_t, 2> trigger_mark{0x10, 0x16};
constexpr std::size_t record_bytes = 300;
constexpr std::size_t request_bytes = 11;
constexpr std::size_t acknowledgement_bytes = 8;

bool may_begin_with(ByteView bytes, ByteView mark) {
  const std::size_t count = std::min(bytes.size(), mark.size());
  return std::ranges::equal(bytes.first(count), mark.first(count));
}

std::uint32_t u32_at(ByteView record, std::size_t offset) {
  return join_words(little_endian_u16(record, offset + 2), little_endian_u16(record, offset));
}

std::int32_t s32_at(ByteView record, std::size_t offset) {
  return static_cast<std::int32_t>(u32_at(record, offset));
}

void read_status(ByteView record, PackReading& reading) {
  // Bits 18 and 19, a lost GPS and a reminder to change the password, are set on healthy packs.
  static constexpr std::array alarm_flags{warns(voltage_sensor_failure),
                                          trips(mosfet_over_temperature),
                                          trips(cell_failure),
                                          trips(current_sensor_failure),
                                          trips(cell_over_voltage),
                                          trips(pack_over_voltage),
                                          trips(charge_over_current),
                                          trips(short_circuit),
                                          trips(charge_over_temperature),
                                          trips(charge_under_temperature),
                                          trips(front_end_failure),
                                          trips(cell_under_voltage),
                                          trips(pack_under_voltage),
                                          trips(discharge_over_current),
                                          trips(short_circuit),
                                          trips(discharge_over_temperature),
                                          trips(mosfet_failure),
                                          trips(mosfet_failure),
                                          no_alarm,
                                          no_alarm,
                                          trips(precharge_failure),
                                          warns(discharge_over_temperature),
                                          warns(temperature_sensor_failure),
                                          warns(internal_failure)};
  struct Probe {
    std::size_t offset;
    int presence_bit;
  };
  // The one at offset 254 repeats the MOSFET's, which is the first.
  static constexpr auto probes =
      std::to_array<Probe>({{144, 0}, {162, 1}, {164, 2}, {256, 4}, {258, 5}});

  for (int cell = 0; cell < 32; ++cell) {
    if (bit(u32_at(record, 70), cell)) {
      reading.cells.push_back(little_endian_u16(record, 6 + 2 * static_cast<std::size_t>(cell)) *
                              1_mV);
    }
  }
  // Older boards send a record of the same name and size, in which all after 24 cells is shifted.
  reading.voltage = u32_at(record, 150) * 1_mV;
  const Voltage sum = std::accumulate(reading.cells.begin(), reading.cells.end(), 0_V);
  if (reading.cells.empty() || reading.voltage < sum / 4 || reading.voltage > sum * 4) {
    throw BadReply{"the record is not laid out as a JK PB's: older JK boards are not supported"};
  }
  for (const auto& [offset, presence_bit] : probes) {
    const SensorRole role = presence_bit == 0 ? SensorRole::mosfet : SensorRole::cell;
    reading.temperatures.push_back(
        {bit(record[214], presence_bit) ? role : SensorRole::other,
         static_cast<std::int16_t>(little_endian_u16(record, offset)) * 0.1_degC});
  }
  // Boards with two probes can flag all four as present, and give exactly 0 °C for the others.
  const std::span<SensorTemperature> sensors = reading.temperatures;
  if (u32_at(record, 256) == 0 && std::min(sensors[1].value, sensors[2].value) > 3_degC) {
    sensors[3].role = sensors[4].role = SensorRole::other;
  }
  reading.current = s32_at(record, 158) * 1_mA;
  raise(reading, u32_at(record, 166), alarm_flags);
  reading.balancing = record[172] != 0;
  reading.soc = record[173] * 1_pct;
  reading.remaining = s32_at(record, 174) * 1_mAh;
  reading.full = u32_at(record, 178) * 1_mAh;
  reading.cycles = saturate<int>(u32_at(record, 182));
  reading.soh = record[190] * 1_pct;
  reading.enabled = {.charge = record[198] != 0, .discharge = record[199] != 0};
}

void read_settings(ByteView record, PackReading& reading) {
  reading.max_current = {.charge = u32_at(record, 50) * 1_mA,
                         .discharge = u32_at(record, 62) * 1_mA};
  const std::uint32_t cells = u32_at(record, 114);
  const Voltage empty_cell = u32_at(record, 34) * 1_mV;
  const Voltage charged_cell = u32_at(record, 38) * 1_mV;
  if (empty_cell > 0_V && charged_cell > empty_cell) {
    reading.min_discharge_voltage = empty_cell * cells;
    reading.max_charge_voltage = charged_cell * cells;
  }
}

/// Passcodes lie before and right after the serial number, so nothing else is taken.
void read_identity(ByteView record, PackReading& reading) {
  reading.serial_number = text_of(record.subspan(86, 11));
}

/// A record, then a Modbus acknowledgement, which alone says who sent the record.
Cut cut_record(ByteView bytes, bool ended) {
  static constexpr std::array triggers{0, settings_trigger, status_trigger, identity_trigger};
  if (bytes.size() < record_bytes) {
    return Cut::unfinished();
  }
  const ByteView record = bytes.first(record_bytes);
  if (low_byte(sum_of(record.first(record_bytes - 1))) != record.back()) {
    return Cut::noise();
  }
  StockMessage message{.command = record[4] < triggers.size() ? triggers[record[4]] : 0,
                       .data = {record.begin(), record.end()}};
  for (const std::size_t padding : {0U, 1U}) {
    const std::size_t size = record_bytes + padding + acknowledgement_bytes;
    if (bytes.size() < size) {
      return ended ? Cut{message, record_bytes} : Cut::unfinished();
    }
    const ByteView acknowledgement = bytes.first(size).last(acknowledgement_bytes);
    if (may_begin_with(acknowledgement.subspan(1), trigger_mark) &&
        modbus::ends_in_good_crc(acknowledgement)) {
      message.address = acknowledgement[0];
      return {message, size};
    }
  }
  return ended ? Cut{message, record_bytes} : Cut::noise();
}

Cut cut_request(ByteView bytes) {
  constexpr std::uint8_t value_bytes = 2;
  if (bytes.size() < request_bytes) {
    return Cut::unfinished();
  }
  // An acknowledgement with zeros after it has a good CRC too, but not this byte count.
  if (bytes[6] != value_bytes || !modbus::ends_in_good_crc(bytes.first(request_bytes))) {
    return Cut::noise();
  }
  return {
      StockMessage{.is_request = true, .address = bytes[0], .command = big_endian_u16(bytes, 2)},
      request_bytes};
}

class JkRecords final : public StockProtocol {
 public:
  [[nodiscard]] std::span<const StockQuery> queries() const override {
    static constexpr auto all = std::to_array<StockQuery>({{status_trigger},
                                                           {settings_trigger, Cadence::settings},
                                                           {identity_trigger, Cadence::identity}});
    return all;
  }

  [[nodiscard]] Bytes request(std::uint8_t address, int command, int /*form*/) const override {
    const auto trigger = static_cast<std::uint16_t>(command);
    return modbus::with_crc({address, static_cast<std::uint8_t>(modbus::Function::write_many),
                             high_byte(trigger), low_byte(trigger), 0, 1, 2, 0, 0});
  }

  [[nodiscard]] Cut cut(ByteView bytes, bool ended) const override {
    if (may_begin_with(bytes, record_mark)) {
      return cut_record(bytes, ended);
    }
    return may_begin_with(bytes.subspan(1), trigger_mark) ? cut_request(bytes) : Cut::noise();
  }

  Progress decode(const StockMessage& request, const StockMessage& reply,
                  Draft& draft) const override {
    switch (*request.command) {
      case status_trigger:
        read_status(reply.data, draft.reading);
        return Progress::done;
      case settings_trigger:
        read_settings(reply.data, draft.reading);
        return Progress::done;
      case identity_trigger:
        read_identity(reply.data, draft.reading);
        return Progress::done;
      default:
        return Progress::unknown_command;
    }
  }
};

}  // namespace

StockFamily family() {
  static const JkRecords protocol;
  static constexpr auto variants = std::to_array<StockVariant>({
      {.name = "55aa",
       .default_baud = 115200,
       .lowest_address = 1,
       .highest_address = 15,
       .protocol = &protocol,
       .timing = {.pause = 100ms},
       .scan_bauds = {115200}},
  });
  return {"jk", variants,
          "the pack with DIP address 0 is master, so give every pack an address from 1 to 15"};
}

}  // namespace cabinetd::stock::jk
