#include <array>

#include "protocols/pack/ascii_protocol.hpp"
#include "protocols/pack/plugins.hpp"
#include "protocols/pack/seplos_flags.hpp"

namespace cabinetd::stock::pace {
namespace {

using namespace std::chrono_literals;
using enum Condition;

class PaceV25 final : public AsciiProtocol {
 public:
  PaceV25() : AsciiProtocol{AsciiDialect::pace} {}

  [[nodiscard]] std::span<const StockQuery> queries() const override {
    static constexpr auto all =
        std::to_array<StockQuery>({{measurements}, {status}, {serials, Cadence::identity}});
    return all;
  }

  [[nodiscard]] Bytes request(std::uint8_t address, int command, int /*form*/) const override {
    return command == serials ? frame(address, command) : frame(address, command, {address});
  }

 private:
  static constexpr int serials = 0xC2;

  Progress decode_info(const StockMessage& request, Fields info, Draft& draft) const override {
    switch (*request.command) {
      case measurements:
        read_preamble(request, info, draft);
        read_measurements(info, draft);
        return Progress::done;
      case status:
        read_preamble(request, info, draft);
        read_status(info, draft.reading);
        return Progress::done;
      case serials:
        draft.reading.serial_number = read_serial_number(info.bytes(20));
        return Progress::done;
      default:
        return Progress::unknown_command;
    }
  }

  static void read_measurements(Fields info, Draft& draft) {
    constexpr std::size_t long_tail_bytes = 14;
    PackReading& reading = draft.reading;
    const std::size_t other_packs_bytes = info.left() - info.left() / draft.packs_in_reply;
    read_cells_and_probes(info, reading, 2730);
    name_last_probes(reading, SensorRole::mosfet, SensorRole::ambient);
    reading.current = info.s16() * 10_mA;
    reading.voltage = info.u16() * 1_mV;
    reading.remaining = info.u16() * 10_mAh;
    if (info.u8() == 10) {
      throw BadReply{"the reply counts 10 closing values, as seplos-v2 does, with other units"};
    }
    reading.full = info.u16() * 10_mAh;
    reading.cycles = info.u16();
    derive_soc(reading);
    // Newer firmware adds a tail that the count of closing values does not show.
    if (info.left() >= other_packs_bytes + 2 + long_tail_bytes) {
      info.skip(2);  // Design capacity.
      const Ratio soc = info.u8() * 1_pct;
      info.skip(8);
      const Ratio soh = info.u8() * 1_pct;
      if (soc <= 100_pct && soh > 0_pct && soh <= 100_pct) {
        reading.soc = soc;
        reading.soh = soh;
      }
    }
  }

  static void read_status(Fields info, PackReading& reading) {
    static constexpr std::array electrical{
        cell_over_voltage,   cell_under_voltage,     pack_over_voltage, pack_under_voltage,
        charge_over_current, discharge_over_current, short_circuit};
    static constexpr std::array thermal{charge_over_temperature, discharge_over_temperature,
                                        charge_under_temperature, discharge_under_temperature};
    // Bit 7, "fully charged", is no fault.
    static constexpr std::array more_protections{mosfet_over_temperature, ambient_over_temperature,
                                                 ambient_under_temperature};
    static constexpr std::array more_warnings{ambient_over_temperature, ambient_under_temperature,
                                              mosfet_over_temperature, low_soc};
    static constexpr std::array fault_flags{
        trips(mosfet_failure), trips(mosfet_failure),   trips(temperature_sensor_failure), no_alarm,
        trips(cell_failure),   trips(front_end_failure)};

    read_item_alarms(info);  // Of cells, probes, currents and voltage: the flags say the same.
    read_item_alarms(info);
    info.skip(3);
    const ByteView bytes = info.bytes(9);
    reading.protections |= conditions_in(bytes[0], electrical) | conditions_in(bytes[1], thermal) |
                           conditions_in(bytes[1] >> 4, more_protections);
    reading.limiter_on = bit(bytes[2], 0);
    reading.enabled = {.charge = bit(bytes[2], 1), .discharge = bit(bytes[2], 2)};
    reading.protections.set(reverse_polarity, bit(bytes[2], 4));
    raise(reading, bytes[4], fault_flags);
    reading.balancing = any_set(bytes.subspan(5, 2));
    reading.warnings |= conditions_in(bytes[7], std::span{electrical}.first(6)) |
                        conditions_in(bytes[8], thermal) |
                        conditions_in(bytes[8] >> 4, more_warnings);
  }
};

/// EG4 LifePower4.
class PaceV20 final : public AsciiProtocol {
 public:
  PaceV20() : AsciiProtocol{AsciiDialect::eg4} {}

  [[nodiscard]] Bytes request(std::uint8_t address, int command, int /*form*/) const override {
    return frame(address, command);
  }

 private:
  Progress decode_info(const StockMessage& request, Fields info, Draft& draft) const override {
    switch (*request.command) {
      case measurements:
        read_measurements(info, draft.reading);
        return Progress::done;
      case status:
        read_status(info, draft);
        return Progress::done;
      default:
        return Progress::unknown_command;
    }
  }

  static void read_measurements(Fields info, PackReading& reading) {
    info.skip(2);
    read_cells_and_probes(info, reading);
    reading.temperatures.push_back({SensorRole::ambient, info.temperature()});
    reading.temperatures.push_back({SensorRole::mosfet, info.temperature()});
    reading.current = info.s16() * 10_mA;
    reading.voltage = info.u16() * 10_mV;
    reading.remaining = info.u16() * 10_mAh;
    reading.full = info.u16() * 10_mAh;
    reading.cycles = info.u16();
    require_layout(info.u8() >= 2);
    reading.soc = info.u16() * 1_pct;
    reading.soh = info.u16() * 1_pct;
  }

  static void read_status(Fields info, Draft& draft) {
    static constexpr std::array fault_flags{warns(cell_imbalance), trips(mosfet_failure),
                                            trips(mosfet_failure)};
    static constexpr std::array heat_flags{trips(mosfet_over_temperature), trips(fire)};

    PackReading& reading = draft.reading;
    info.skip(2);
    read_item_alarms(info);
    read_item_alarms(info);
    info.skip(4);  // Alarm bytes of two more probes, current and voltage.
    require_layout(info.u8() >= 9);
    const ByteView bytes = info.bytes(12);
    raise(reading, bytes[0] >> 4, fault_flags);
    raise(reading, bytes[1], seplos::voltage_flags);
    raise(reading, bytes[2], seplos::ambient_flags);
    raise(reading, bytes[2] >> 4, heat_flags);
    raise(reading, bytes[3], seplos::cell_temperature_flags);
    raise(reading, bytes[4], seplos::current_flags);
    reading.warnings.set(low_soc, bit(bytes[5], 0));
    seplos::read_switches(bytes[6], reading);
    draft.flow = flow_of(bit(bytes[7], 1), bit(bytes[7], 0));
    reading.balancing = any_set(bytes.subspan(8));
  }
};

}  // namespace

StockFamily family() {
  static const PaceV25 v25;
  static const PaceV20 v20;
  static constexpr auto variants = std::to_array<StockVariant>({
      {.name = "v25",
       .highest_address = 15,
       .protocol = &v25,
       .timing = {.pause = 50ms, .shortest_sweep = 1s},
       .scan_bauds = {9600, 19200}},
      {.name = "v20-eg4",
       .lowest_address = 1,
       .highest_address = 15,
       .protocol = &v20,
       .timing = {.pause = 200ms, .shortest_sweep = 1s},
       .scan_bauds = {9600}},
  });
  return {"pace", variants,
          "the pack with DIP address 1 is master, so give every pack an address from 2 to 15"};
}

}  // namespace cabinetd::stock::pace
