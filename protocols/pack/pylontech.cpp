#include <algorithm>
#include <array>

#include "protocols/pack/ascii_protocol.hpp"
#include "protocols/pack/plugins.hpp"

namespace cabinetd::stock::pylontech {
namespace {

using enum Condition;

void warn_of(ByteView item_alarms, ConditionSet if_low, ConditionSet if_high,
             PackReading& reading) {
  for (const std::uint8_t alarm : item_alarms) {
    if (alarm == 1 || alarm == 2) {
      reading.warnings |= alarm == 1 ? if_low : if_high;
    } else if (alarm != 0) {
      reading.warnings.set(internal_failure);
    }
  }
}

void read_status(Fields info, Draft& draft) {
  static constexpr std::array protection_flags{
      trips(pack_over_voltage),       trips(cell_under_voltage),
      trips(charge_over_current),     no_alarm,
      trips(discharge_over_current),  trips(discharge_over_temperature),
      trips(charge_over_temperature), trips(pack_under_voltage),
  };
  PackReading& reading = draft.reading;
  warn_of(read_item_alarms(info), {cell_under_voltage}, {cell_over_voltage}, reading);
  warn_of(read_item_alarms(info), {charge_under_temperature}, {charge_over_temperature}, reading);
  warn_of(info.bytes(1), {}, {charge_over_current}, reading);
  warn_of(info.bytes(1), {pack_under_voltage}, {pack_over_voltage}, reading);
  const ByteView discharge_alarm = info.bytes(1);
  if (discharge_alarm[0] == 20 && info.left() >= 20) {
    throw BadReply{"the reply counts 20 status bytes: that is protocol seplos-v2"};
  }
  warn_of(discharge_alarm, {discharge_over_current}, {discharge_over_current}, reading);
  raise(reading, info.u8(), protection_flags);
  const std::uint8_t switches = info.u8();
  reading.enabled = {.charge = bit(switches, 1), .discharge = bit(switches, 2)};
  const std::uint8_t state = info.u8();
  draft.flow = flow_of(bit(state, 7), bit(state, 6));
  reading.protections.set(cell_failure, info.u16() != 0);
}

void read_limits(Fields info, PackReading& reading) {
  constexpr std::size_t serial_reply_bytes = 17;
  require_layout(info.left() < serial_reply_bytes);
  info.skip(1);
  reading.max_charge_voltage = info.u16() * 1_mV;
  reading.min_discharge_voltage = info.u16() * 1_mV;
  reading.max_current.charge = std::max(info.s16() * 100_mA, 0_A);
  // Pylontech sends it negative, and some other makers positive.
  reading.max_current.discharge = (info.s16() * 100_mA).magnitude();
  const std::uint8_t flags = info.u8();
  const PerDirection<bool> allowed{.charge = bit(flags, 7), .discharge = bit(flags, 6)};
  for (const Direction direction : both_directions) {
    // A pack that withholds leave may keep its MOSFET closed, so it is the limit that must say so.
    if (!allowed[direction]) {
      reading.max_current[direction] = 0_A;
    }
    reading.enabled[direction] = reading.enabled[direction].value_or(allowed[direction]);
  }
}

class Pylontech final : public AsciiProtocol {
 public:
  enum class Maker : std::uint8_t { pylontech, other };

  explicit Pylontech(Maker maker)
      : AsciiProtocol{AsciiDialect::seplos_or_pylontech}, maker_{maker} {}

  [[nodiscard]] std::span<const StockQuery> queries() const override {
    static constexpr auto all = std::to_array<StockQuery>({{measurements},
                                                           {status, Cadence::if_answered},
                                                           {limits, Cadence::if_answered},
                                                           {serial, Cadence::identity}});
    return all;
  }

 private:
  static constexpr int limits = 0x92;
  static constexpr int serial = 0x93;

  Progress decode_info(const StockMessage& request, Fields info, Draft& draft) const override {
    switch (*request.command) {
      case measurements:
        read_preamble(request, info, draft);
        read_measurements(info, draft);
        return Progress::done;
      case status:
        read_preamble(request, info, draft);
        read_status(info, draft);
        return Progress::done;
      case limits:
        read_limits(info, draft.reading);
        return Progress::done;
      case serial:
        info.skip(1);
        draft.reading.serial_number = read_serial_number(info.bytes(16));
        return Progress::done;
      default:
        return Progress::unknown_command;
    }
  }

  void read_measurements(Fields info, Draft& draft) const {
    // The one Pylontech with 16-bit capacities holds 50 Ah. Far less is a count of 10 mAh.
    constexpr std::uint16_t least_genuine_mah = 35000;

    PackReading& reading = draft.reading;
    read_cells_and_probes(info, reading);
    if (reading.temperatures.size() > 1) {
      reading.temperatures.front().role = SensorRole::mosfet;
    }
    reading.current = info.s16() * 100_mA;
    reading.voltage = info.u16() * 1_mV;
    const std::uint16_t remaining = info.u16();
    const std::uint8_t closing_values = info.u8();
    if (closing_values == 10) {
      throw BadReply{
          "the reply counts 10 closing values: that is protocol seplos-v2, with other units"};
    }
    require_layout(closing_values == 2 || closing_values == 4);
    const std::uint16_t full = info.u16();
    reading.cycles = info.u16();
    if (closing_values == 4) {
      reading.remaining = info.u24() * 1_mAh;
      reading.full = info.u24() * 1_mAh;
    } else {
      const bool is_clone = maker_ == Maker::other || full < least_genuine_mah;
      const Charge unit = is_clone ? 10_mAh : 1_mAh;
      reading.remaining = remaining * unit;
      reading.full = full * unit;
      draft.variant_shown = is_clone && maker_ == Maker::pylontech ? "clone" : "";
    }
    derive_soc(reading);
  }

  Maker maker_;
};

}  // namespace

StockFamily family() {
  static const Pylontech genuine{Pylontech::Maker::pylontech};
  static const Pylontech clone{Pylontech::Maker::other};
  static constexpr auto variants = std::to_array<StockVariant>({
      {.name = "v20",
       .default_baud = 115200,
       .lowest_address = 2,
       .highest_address = 125,
       .protocol = &genuine,
       .scan_bauds = {115200, 9600}},
      {.name = "clone", .lowest_address = 2, .highest_address = 125, .protocol = &clone},
  });
  return {"pylontech", variants,
          "use the RS485 port of the stack's first pack, not a Link port, and connect nothing "
          "else to it. No DIP switch needs to change"};
}

}  // namespace cabinetd::stock::pylontech
