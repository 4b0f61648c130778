#include <array>

#include <fmt/core.h>

#include "protocols/pack/ascii_protocol.hpp"
#include "protocols/pack/plugins.hpp"
#include "protocols/pack/seplos_flags.hpp"

namespace cabinetd::stock::seplos_v2 {
namespace {

using namespace std::chrono_literals;
using enum Condition;

constexpr std::array fault_flags{
    trips(voltage_sensor_failure), trips(temperature_sensor_failure),
    trips(current_sensor_failure), warns(internal_failure),
    warns(cell_imbalance),         trips(mosfet_failure),
    trips(mosfet_failure),         warns(mosfet_failure),
};
constexpr std::array power_stage_flags{trips(mosfet_over_temperature),
                                       warns(mosfet_over_temperature), no_alarm,
                                       trips(internal_failure)};
constexpr std::array other_flags{
    trips(charger_over_voltage),
    no_alarm,
    warns(low_soc),
    trips(low_soc),
    trips(cell_failure),
    trips(reverse_polarity),
    trips(precharge_failure),
};
// The clock's two bits are left out: it plays no part in protection.
constexpr std::array board_flags{warns(storage_failure), no_alarm, warns(internal_failure),
                                 warns(internal_failure), warns(internal_failure)};

/// The seven bytes with which the status and the summary both begin.
void read_alarms_and_switches(Fields& info, PackReading& reading) {
  raise(reading, info.u8(), fault_flags);
  raise(reading, info.u8(), seplos::voltage_flags);
  raise(reading, info.u8(), seplos::cell_temperature_flags);
  const std::uint8_t other_temperatures = info.u8();
  raise(reading, other_temperatures, seplos::ambient_flags);
  raise(reading, other_temperatures >> 4, power_stage_flags);
  raise(reading, info.u8(), seplos::current_flags);
  raise(reading, info.u8(), other_flags);
  seplos::read_switches(info.u8(), reading);
}

void read_measurements(Fields info, PackReading& reading) {
  info.skip(2);
  read_cells_and_probes(info, reading);
  name_last_probes(reading, SensorRole::ambient, SensorRole::mosfet);
  reading.current = info.s16() * 10_mA;
  reading.voltage = info.u16() * 10_mV;
  reading.remaining = info.u16() * 10_mAh;
  const std::size_t words = info.u8();
  if (words == 2 || words == 4) {
    throw BadReply{fmt::format(
        "the reply counts {} closing values, not 10: that is protocol pylontech, with other units",
        words)};
  }
  require_layout(words >= 10 && info.left() >= 2 * words);
  reading.full = info.u16() * 10_mAh;
  reading.soc = info.u16() * 0.1_pct;
  info.skip(2);  // Rated capacity.
  reading.cycles = info.u16();
  reading.soh = info.u16() * 0.1_pct;
}

void read_status(Fields info, Draft& draft) {
  PackReading& reading = draft.reading;
  info.skip(2);
  read_item_alarms(info);  // Of cells, probes, current and voltage: the flags say the same.
  read_item_alarms(info);
  info.skip(2);
  require_layout(info.u8() >= 14);
  read_alarms_and_switches(info, reading);
  reading.balancing = info.u16() != 0;
  const std::uint8_t state = info.u8();
  draft.flow = flow_of(bit(state, 1), bit(state, 0));
  if (const bool open_sense_wire = info.u16() != 0; open_sense_wire) {
    reading.protections.set(voltage_sensor_failure);
  }
  info.skip(1);
  raise(reading, info.u8(), board_flags);
}

void read_summary(Fields info, PackReading& reading) {
  require_layout(info.left() == 32);
  info.skip(10);  // A preamble, and the extremes of cells and probes.
  reading.current = info.s16() * 10_mA;
  reading.voltage = info.u16() * 10_mV;
  reading.remaining = info.u16() * 10_mAh;
  reading.full = info.u16() * 10_mAh;
  reading.soc = info.u16() * 0.1_pct;
  info.skip(2);  // Voltage at the terminals.
  read_alarms_and_switches(info, reading);
}

/// No serial number is asked for. One firmware returns it for command A2, but the vendor's document
/// gives that code another meaning, and its neighbours write.
class SeplosV2 final : public AsciiProtocol {
 public:
  SeplosV2() : AsciiProtocol{AsciiDialect::seplos_or_pylontech} {}

 private:
  Progress decode_info(const StockMessage& request, Fields info, Draft& draft) const override {
    switch (*request.command) {
      case measurements:
        read_measurements(info, draft.reading);
        return Progress::done;
      case status:
        read_status(info, draft);
        return Progress::done;
      case seplos_summary:
        read_summary(info, draft.reading);
        return Progress::done;
      default:
        return Progress::unknown_command;
    }
  }
};

}  // namespace

StockFamily family() {
  static const SeplosV2 protocol;
  static constexpr auto variants = std::to_array<StockVariant>({
      {.name = "ascii",
       .default_baud = 19200,
       .highest_address = 15,
       .protocol = &protocol,
       .scan_bauds = {19200},
       .alias = "intra-pack"},
      // On this port a frame ends with 104 ms of silence, so frames that lie closer merge.
      {.name = "rm485",
       .highest_address = 15,
       .protocol = &protocol,
       .timing = {.pause = 200ms},
       .scan_bauds = {9600}},
  });
  return {"seplos-v2", variants,
          "set DIP 1-4 of every pack to an address from 1 to 15 and DIP 5-8 off, or wire each "
          "pack's RM485 pair and set `variant: rm485`"};
}

}  // namespace cabinetd::stock::seplos_v2
