#include "protocols/pack/tianpower_ascii.hpp"

#include <array>

#include "protocols/pack/ascii_protocol.hpp"

namespace cabinetd::stock::tianpower_ascii {
namespace {

using enum Condition;

class TianpowerAscii final : public AsciiProtocol {
 public:
  TianpowerAscii() : AsciiProtocol{AsciiDialect::tianpower} {}

  [[nodiscard]] std::span<const StockQuery> queries() const override {
    static constexpr auto all = std::to_array<StockQuery>({{measurements}});
    return all;
  }

  /// Basen boards want a fixed 01 as INFO, and Daren boards the address.
  [[nodiscard]] int request_forms() const override { return 2; }

  [[nodiscard]] Bytes request(std::uint8_t address, int command, int form) const override {
    return frame(address, command, {form == 0 ? std::uint8_t{1} : address});
  }

 private:
  Progress decode_info(const StockMessage& request, Fields info, Draft& draft) const override {
    if (request.command != measurements) {
      return Progress::unknown_command;
    }
    PackReading& reading = draft.reading;
    info.skip(1);
    reading.soc = info.u16() * 0.01_pct;
    reading.voltage = info.u16() * 10_mV;
    reading.cells = info.cells(info.u8());
    for (const SensorRole role : {SensorRole::ambient, SensorRole::other, SensorRole::mosfet}) {
      reading.temperatures.push_back({role, info.s16() * 0.1_degC});
    }
    const std::size_t probes = info.u8();
    require_layout(probes <= most_probes);
    for (std::size_t probe = 0; probe < probes; ++probe) {
      reading.temperatures.push_back({SensorRole::cell, info.s16() * 0.1_degC});
    }
    reading.current = info.s16() * 10_mA;
    info.skip(2);  // Internal resistance.
    reading.soh = info.u16() * 1_pct;
    info.skip(1);  // A count that boards disagree on.
    reading.full = info.u16() * 10_mAh;
    reading.remaining = info.u16() * 10_mAh;
    reading.cycles = info.u16();
    read_status(info, draft);
    return Progress::done;
  }

  static void read_status(Fields info, Draft& draft) {
    static constexpr std::array voltages{cell_over_voltage, cell_under_voltage, pack_over_voltage,
                                         pack_under_voltage, cell_imbalance};
    static constexpr std::array current_flags{
        trips(charge_over_current),    trips(short_circuit),       trips(discharge_over_current),
        trips(discharge_over_current), warns(charge_over_current), warns(discharge_over_current)};
    static constexpr std::array thermal{charge_over_temperature,    charge_under_temperature,
                                        discharge_over_temperature, discharge_under_temperature,
                                        ambient_over_temperature,   ambient_under_temperature,
                                        mosfet_over_temperature,    ambient_under_temperature};
    // Bits 5 and 6 say that the LED and the buzzer are enabled.
    static constexpr std::array alarm_flags{warns(cell_imbalance),
                                            trips(mosfet_failure),
                                            no_alarm,
                                            warns(internal_failure),
                                            warns(storage_failure),
                                            no_alarm,
                                            no_alarm,
                                            warns(low_soc),
                                            trips(mosfet_over_temperature),
                                            warns(mosfet_over_temperature),
                                            warns(mosfet_failure),
                                            trips(front_end_failure),
                                            trips(cell_failure),
                                            trips(temperature_sensor_failure),
                                            trips(mosfet_failure),
                                            trips(mosfet_failure)};

    PackReading& reading = draft.reading;
    const std::uint16_t voltage = info.u16();
    const std::uint16_t current = info.u16();
    const std::uint16_t temperature = info.u16();
    reading.protections |=
        conditions_in(voltage & 0xF, voltages) | conditions_in(temperature, thermal);
    reading.warnings |=
        conditions_in(voltage >> 4, voltages) | conditions_in(temperature >> 8, thermal);
    raise(reading, current >> 2, current_flags);
    raise(reading, info.u16(), alarm_flags);
    draft.flow = flow_of(bit(current, 0), bit(current, 1));

    // Sources dispute which MOSFET is which. With one of them open, the protections must tell.
    const std::uint16_t mosfets = info.u16();
    if (bit(mosfets, 0) == bit(mosfets, 1)) {
      reading.enabled = {.charge = bit(mosfets, 0), .discharge = bit(mosfets, 0)};
    } else if (!reading.protections.empty()) {
      const bool charge_is_open = reading.protections.has_any(charge_protections);
      reading.enabled = {.charge = !charge_is_open, .discharge = charge_is_open};
    }
    if (info.left() >= 10) {
      info.skip(8);  // Which cells the voltage flags are about.
      reading.balancing = info.u16() != 0;
    }
  }
};

}  // namespace

const StockProtocol& protocol() {
  static const TianpowerAscii ascii;
  return ascii;
}

}  // namespace cabinetd::stock::tianpower_ascii
