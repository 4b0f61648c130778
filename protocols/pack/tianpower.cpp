#include <array>
#include <functional>
#include <numeric>

#include "protocols/pack/fields.hpp"
#include "protocols/pack/plugins.hpp"
#include "protocols/pack/tianpower_ascii.hpp"

namespace cabinetd::stock::tianpower {
namespace {

using namespace std::chrono_literals;
using enum Condition;

/// `SOI ADR CMD LEN data CHK 0D`.
class TianpowerBinary final : public StockProtocol {
 public:
  [[nodiscard]] std::span<const StockQuery> queries() const override {
    static constexpr auto all =
        std::to_array<StockQuery>({{read_all}, {barcode, Cadence::identity}});
    return all;
  }

  [[nodiscard]] int request_forms() const override { return start_bytes.size(); }

  [[nodiscard]] Bytes request(std::uint8_t address, int command, int form) const override {
    Bytes bytes{start_bytes.at(static_cast<std::size_t>(form)), address,
                static_cast<std::uint8_t>(command), 0};
    bytes.push_back(checksum(bytes));
    bytes.push_back(end_byte);
    return bytes;
  }

  [[nodiscard]] Cut cut(ByteView bytes, bool /*ended*/) const override {
    if (bytes[0] != start_bytes[0] && bytes[0] != start_bytes[1]) {
      return Cut::noise();
    }
    if (bytes.size() < 4 || bytes.size() < 6U + bytes[3]) {
      return Cut::unfinished();
    }
    const ByteView data = bytes.subspan(4, bytes[3]);
    const std::size_t size = 6 + data.size();
    if (bytes[size - 1] != end_byte || bytes[size - 2] != checksum(bytes.first(size - 2))) {
      return Cut::noise();
    }
    return {StockMessage{.is_request = data.empty(),
                         .address = bytes[1],
                         .command = bytes[2],
                         .refusal = data.size() == 1 ? data[0] : 0,
                         .data = {data.begin(), data.end()}},
            size};
  }

  Progress decode(const StockMessage& request, const StockMessage& reply,
                  Draft& draft) const override {
    switch (*request.command) {
      case read_all:
        read_groups(Fields{reply.data}, draft);
        return Progress::done;
      case barcode:
        draft.reading.serial_number = text_of(reply.data);
        return Progress::done;
      default:
        return Progress::unknown_command;
    }
  }

 private:
  static constexpr std::array<std::uint8_t, 2> start_bytes{0x7E, 0x7C};
  static constexpr std::uint8_t end_byte = 0x0D;
  static constexpr int read_all = 0x01;
  static constexpr int barcode = 0x42;

  enum Group : std::uint8_t {
    cells = 1,
    current,
    soc,
    capacity,
    temperatures,
    status,
    cycles,
    voltage,
    soh,  // Later groups differ between firmwares, even in the size of their values.
  };

  static std::uint8_t checksum(ByteView bytes) {
    return low_byte(std::accumulate(bytes.begin(), bytes.end(), sum_of(bytes), std::bit_xor{}));
  }

  /// The checksum is weak, so the groups must also come whole and in order.
  static void read_groups(Fields data, Draft& draft) {
    for (std::uint8_t last = 0; data.left() > 0;) {
      const std::uint8_t group = data.u8();
      require_layout(group > last);
      if (group > soh) {
        break;
      }
      const std::size_t count = data.u8();
      read_group(static_cast<Group>(group), Fields{data.bytes(2 * count)}, draft);
      last = group;
    }
    require_layout(!draft.reading.cells.empty() && draft.reading.current);
  }

  static void read_group(Group group, Fields values, Draft& draft) {
    PackReading& reading = draft.reading;
    switch (group) {
      case cells:
        while (values.left() > 0) {
          const std::uint16_t word = values.u16();
          reading.cells.push_back((word & 0x3FFF) * 1_mV);
          reading.balancing = reading.balancing || bit(word, 15);
        }
        break;
      case current:
        reading.current = (30000 - values.u16()) * 10_mA;
        break;
      case soc:
        reading.soc = values.u16() * 0.01_pct;
        break;
      case capacity:
        reading.full = values.u16() * 10_mAh;
        break;
      case temperatures:
        while (values.left() > 0) {
          const SensorRole role = role_of(values.u8());
          reading.temperatures.push_back({role, (values.u8() - 50) * 1_degC});
        }
        break;
      case status:
        read_status(values.bytes(10), draft);
        break;
      case cycles:
        reading.cycles = values.u16();
        break;
      case voltage:
        reading.voltage = values.u16() * 10_mV;
        break;
      case soh:
        reading.soh = values.u16() * 0.01_pct;
        break;
    }
  }

  static SensorRole role_of(std::uint8_t tag) {
    if (bit(tag, 6) || bit(tag, 7)) {
      return SensorRole::mosfet;
    }
    return bit(tag, 5) ? SensorRole::ambient : SensorRole::cell;
  }

  static void read_status(ByteView bytes, Draft& draft) {
    using Byte = std::array<Flag, 8>;
    static constexpr auto flags = std::to_array<Byte>({
        {no_alarm, no_alarm, no_alarm, trips(cell_failure), trips(voltage_sensor_failure),
         trips(mosfet_failure), trips(mosfet_failure), trips(voltage_sensor_failure)},
        {trips(temperature_sensor_failure), trips(front_end_failure), trips(reverse_polarity),
         warns(heater_failure), trips(internal_failure), no_alarm, no_alarm,
         trips(internal_failure)},
        {trips(discharge_over_temperature), trips(discharge_under_temperature), no_alarm,
         trips(precharge_failure), no_alarm, no_alarm, trips(front_end_failure)},
        {no_alarm, no_alarm, trips(short_circuit), no_alarm, trips(cell_over_voltage),
         trips(cell_under_voltage), trips(charge_over_temperature),
         trips(charge_under_temperature)},
        {trips(ambient_under_temperature), trips(ambient_over_temperature), no_alarm, no_alarm,
         trips(low_soc)},
        {no_alarm, no_alarm, no_alarm, no_alarm, no_alarm, trips(mosfet_over_temperature),
         trips(ambient_under_temperature), trips(charge_under_temperature)},
        {},
        {warns(low_soc), no_alarm, no_alarm, trips(fire), no_alarm,
         trips(temperature_sensor_failure), warns(temperature_imbalance), trips(internal_failure)},
        {warns(ambient_over_temperature), warns(ambient_under_temperature),
         warns(mosfet_over_temperature), warns(low_soc), warns(cell_imbalance),
         warns(discharge_over_temperature), warns(discharge_under_temperature)},
        {warns(cell_over_voltage), warns(cell_under_voltage), warns(pack_over_voltage),
         warns(pack_under_voltage), warns(charge_over_current), warns(discharge_over_current),
         warns(charge_over_temperature), warns(charge_under_temperature)},
    });

    PackReading& reading = draft.reading;
    for (std::size_t index = 0; index < flags.size(); ++index) {
      raise(reading, bytes[index], flags[index]);
    }
    draft.flow = flow_of(bit(bytes[3], 0), bit(bytes[3], 1));
    const PerDirection<bool> off{.charge = bit(bytes[2], 4), .discharge = bit(bytes[2], 5)};
    if (const bool over_current = bit(bytes[3], 3); over_current) {
      reading.protections.set(off.charge && !off.discharge ? charge_over_current
                                                           : discharge_over_current);
    }

    // Healthy packs have been seen with "charge off" set, and firmware may not report MOSFETs at
    // all. So a bit counts only where the protections bear it out.
    const bool forced_off = bit(bytes[5], 1);
    if (off.charge && (forced_off || !reading.protections.empty())) {
      reading.enabled.charge = false;
    } else if (!off.charge && !reading.protections.has_any(charge_protections)) {
      reading.enabled.charge = !forced_off;
    }
    if (off.discharge || bit(bytes[5], 3)) {
      reading.enabled.discharge = false;
    } else if ((reading.protections - charge_protections).empty()) {
      reading.enabled.discharge = true;
    }
  }
};

}  // namespace

StockFamily family() {
  static const TianpowerBinary binary;
  static const auto variants = std::to_array<StockVariant>({
      {.name = "binary",
       .highest_address = 15,
       .protocol = &binary,
       .timing = {.pause = 100ms, .shortest_sweep = 2s},
       .scan_bauds = {9600}},
      {.name = "ascii-v22",
       .highest_address = 15,
       .protocol = &tianpower_ascii::protocol(),
       .timing = {.pause = 100ms},
       .scan_bauds = {9600, 19200}},
  });
  return {"tianpower", variants,
          "the pack with DIP address 0 is master, so give every pack an address from 1 to 15"};
}

}  // namespace cabinetd::stock::tianpower
