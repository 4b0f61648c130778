#include "protocols/pack/jbd_up.hpp"

#include <array>

#include "protocols/framing/modbus_rtu.hpp"
#include "protocols/pack/fields.hpp"

namespace cabinetd::stock::jbd_up {
namespace {

using enum Condition;

/// `address 78 start end length data CRC`.
class JbdUp final : public StockProtocol {
 public:
  [[nodiscard]] std::span<const StockQuery> queries() const override {
    static constexpr auto all = std::to_array<StockQuery>({{status_block}});
    return all;
  }

  [[nodiscard]] Bytes request(std::uint8_t address, int command, int /*form*/) const override {
    Bytes frame{address, read_function};
    append_big_endian(frame, static_cast<std::uint16_t>(command));
    append_big_endian(frame, static_cast<std::uint16_t>(command + 0xA0));
    append_big_endian(frame, 0);
    return modbus::with_crc(frame);
  }

  [[nodiscard]] Cut cut(ByteView bytes, bool /*ended*/) const override {
    constexpr std::size_t header = 8;
    constexpr std::size_t longest_data = 512;
    if (bytes.size() >= 2 && bytes[1] != read_function && bytes[1] != masters_function) {
      return Cut::noise();
    }
    if (bytes.size() < header) {
      return Cut::unfinished();
    }
    const std::size_t length = big_endian_u16(bytes, 6);
    const std::size_t size = header + length + 2;
    if (length <= longest_data && bytes.size() < size) {
      return Cut::unfinished();
    }
    if (length > longest_data || !modbus::ends_in_good_crc(bytes.first(size))) {
      return Cut::noise();
    }
    const ByteView data = bytes.subspan(header, length);
    const bool is_read = bytes[1] == read_function;
    return {StockMessage{.is_request = data.empty(),
                         .address = bytes[0],
                         .command = is_read ? big_endian_u16(bytes, 2) : masters_function,
                         .data = {data.begin(), data.end()}},
            size};
  }

  Progress decode(const StockMessage& request, const StockMessage& reply,
                  Draft& draft) const override {
    if (request.command != status_block) {
      return Progress::unknown_command;
    }
    Fields data{reply.data};
    PackReading& reading = draft.reading;
    reading.voltage = data.u16() * 10_mV;
    data.skip(2);
    reading.current = (std::int64_t{data.u32()} - 300000) * 10_mA;
    reading.soc = data.u16() * 0.01_pct;
    reading.remaining = data.u16() * 10_mAh;
    reading.full = data.u16() * 10_mAh;
    data.skip(2);  // Rated capacity.
    reading.temperatures.push_back({SensorRole::mosfet, data.temperature(zero_celsius)});
    reading.temperatures.push_back({SensorRole::ambient, data.temperature(zero_celsius)});
    const std::uint16_t state = data.u16();
    draft.flow = flow_of(state == 1, state == 2);
    reading.soh = data.u16() * 1_pct;
    read_alarms(data, reading);
    const std::uint16_t mosfets = data.u16();
    reading.enabled = {.charge = bit(mosfets, 1), .discharge = bit(mosfets, 0)};
    data.skip(2);
    reading.cycles = data.u16();
    data.skip(20);  // Extremes and averages.
    read_limits(Fields{data.bytes(8)}, reply.address == master_address, reading);
    reading.cells = data.cells(data.u16());
    for (const SensorTemperature& probe : data.probes(data.u16(), zero_celsius)) {
      reading.temperatures.push_back(probe);
    }
    if (data.left() >= 36) {
      data.skip(2);
      reading.balancing = data.u16() != 0;
      data.skip(2);  // Firmware version.
      reading.serial_number = text_of(data.bytes(30));
    }
    return Progress::done;
  }

 private:
  static constexpr std::uint8_t read_function = 0x78;
  static constexpr std::uint8_t masters_function = 0x45;
  static constexpr int status_block = 0x1000;
  static constexpr int master_address = 1;
  static constexpr int zero_celsius = 500;

  static void read_alarms(Fields& data, PackReading& reading) {
    static constexpr std::array voltages{cell_over_voltage, cell_under_voltage, pack_over_voltage,
                                         pack_under_voltage};
    static constexpr std::array current_warnings{charge_over_current, discharge_over_current};
    static constexpr std::array current_protections{charge_over_current, charge_over_current,
                                                    discharge_over_current, discharge_over_current};
    static constexpr std::array heat_and_balance{
        charge_over_temperature,    charge_under_temperature,
        discharge_over_temperature, discharge_under_temperature,
        mosfet_over_temperature,    ambient_over_temperature,
        ambient_under_temperature,  cell_imbalance,
        temperature_imbalance,      low_soc};
    static constexpr std::array failures{short_circuit, voltage_sensor_failure,
                                         temperature_sensor_failure, mosfet_failure,
                                         mosfet_failure};
    // The limiter, the aerosol, "full", the front end.
    static constexpr std::array last_protections{warns(mosfet_failure), trips(fire), no_alarm,
                                                 trips(front_end_failure)};

    const std::uint32_t tripped = data.u32();
    reading.protections |=
        conditions_in(tripped, voltages) | conditions_in(tripped >> 4, current_protections) |
        conditions_in(tripped >> 8, heat_and_balance) | conditions_in(tripped >> 18, failures);
    raise(reading, tripped >> 23, last_protections);
    const std::uint32_t warned = data.u32();
    reading.warnings |= conditions_in(warned, voltages) |
                        conditions_in(warned >> 4, current_warnings) |
                        conditions_in(warned >> 6, heat_and_balance) |
                        conditions_in(warned >> 16, std::array{storage_failure});
  }

  static void read_limits(Fields limits, bool of_whole_bank, PackReading& reading) {
    const Voltage highest = limits.u16() * 100_mV;
    const Current charge = limits.u16() * 100_mA;
    const Voltage lowest = limits.u16() * 100_mV;
    const Current discharge = limits.u16() * 100_mA;
    if (highest == 0_V) {
      return;
    }
    reading.max_charge_voltage = highest;
    reading.min_discharge_voltage = lowest;
    // Of the master's bank totals, only a zero says anything about the master itself.
    if (!of_whole_bank || charge == 0_A) {
      reading.max_current.charge = charge;
    }
    if (!of_whole_bank || discharge == 0_A) {
      reading.max_current.discharge = discharge;
    }
  }
};

}  // namespace

const StockProtocol& protocol() {
  static const JbdUp up;
  return up;
}

}  // namespace cabinetd::stock::jbd_up
