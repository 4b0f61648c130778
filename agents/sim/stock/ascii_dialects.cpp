#include <array>

#include "agents/sim/stock/dialect.hpp"
#include "agents/sim/stock/writer.hpp"
#include "protocols/framing/ascii_frame.hpp"

namespace cabinetd::sim::stock {
namespace {

using namespace std::chrono_literals;
using enum Condition;

using Info = std::optional<Writer>;  ///< Empty for a command that the pack does not know.

template <std::uint8_t version, std::uint8_t device_type>
std::optional<Request> parse(ByteView wire) {
  const std::optional<AsciiFrame> frame = decode_ascii_frame(wire);
  if (!frame || frame->version != version || frame->device_type != device_type) {
    return std::nullopt;
  }
  return Request{frame->address, frame->code};
}

template <std::uint8_t version, std::uint8_t device_type,
          Info (*info_for)(const Request&, const PackReading&)>
Bytes answer(const Request& request, const PackReading& pack) {
  constexpr std::uint8_t unknown_command = 0x04;
  const Info info = info_for(request, pack);
  return encode(AsciiFrame{version, static_cast<std::uint8_t>(request.address), device_type,
                           info ? std::uint8_t{0} : unknown_command,
                           info.value_or(Writer{}).bytes});
}

Writer up_to_probes(const Request& request, const PackReading& pack) {
  return Writer{}.u8(0).u8(request.address).u8(pack.cells.size()).cells(pack);
}

/// With every alarm byte of a cell and of a probe normal.
Writer up_to_flags(const Request& request, const PackReading& pack, std::size_t probes) {
  const std::size_t cells = pack.cells.size();
  return Writer{}.u8(0).u8(request.address).u8(cells).zeros(cells).u8(probes).zeros(probes);
}

std::uint32_t seplos_current_bits(const PackReading& pack) {
  return bit_pairs(pack, {charge_over_current, discharge_over_current}) |
         bits(pack.protections, {short_circuit}) << 5;
}

std::uint32_t seplos_state_bits(const PackReading& pack) {
  return bits({discharging(pack), charging(pack)});
}

Info seplos(const Request& request, const PackReading& pack) {
  if (request.command == 0x42) {
    Writer info = up_to_probes(request, pack);
    info.u8(6).probes(pack, {0, 1, 2, 3, ambient_probe, mosfet_probe}, 2731);
    info.s16(pack.current->nearest(10_mA)).u16(*pack.voltage / 10_mV).u16(*pack.remaining / 10_mAh);
    info.u8(10).u16(*pack.full / 10_mAh).u16(*pack.soc / 0.1_pct).u16(*pack.full / 10_mAh);
    return info.u16(*pack.cycles).u16(*pack.soh / 0.1_pct).u16(*pack.voltage / 10_mV).zeros(8);
  }
  if (request.command == 0x44) {
    Writer info = up_to_flags(request, pack, 6).zeros(2).u8(20);
    info.u8(bits(pack.protections, {voltage_sensor_failure, temperature_sensor_failure}));
    info.u8(seplos_voltage_bits(pack)).u8(seplos_temperature_bits(pack));
    info.u8(bit_pairs(pack, {ambient_over_temperature, ambient_under_temperature}) |
            bits(pack.protections, {mosfet_over_temperature}) << 4 |
            bits(pack.warnings, {mosfet_over_temperature}) << 5);
    info.u8(seplos_current_bits(pack)).u8(bit_pairs(pack, {never, low_soc}));
    info.u8(seplos_switch_bits(pack)).u8(pack.balancing).u8(0).u8(seplos_state_bits(pack));
    return info.zeros(9).u8(seplos_state_bits(pack));
  }
  return std::nullopt;
}

Info pace(const Request& request, const PackReading& pack) {
  if (request.command == 0x42) {
    Writer info = up_to_probes(request, pack);
    info.u8(6).probes(pack, {0, 1, 2, 3, mosfet_probe, ambient_probe}, 2730);
    info.s16(pack.current->nearest(10_mA)).u16(*pack.voltage / 1_mV).u16(*pack.remaining / 10_mAh);
    return info.u8(3).u16(*pack.full / 10_mAh).u16(*pack.cycles).u16(*pack.full / 10_mAh);
  }
  if (request.command == 0x44) {
    const auto electrical = {cell_over_voltage,  cell_under_voltage,  pack_over_voltage,
                             pack_under_voltage, charge_over_current, discharge_over_current};
    Writer info = up_to_flags(request, pack, 6).zeros(3);
    info.u8(bits(pack.protections, electrical) | bits(pack.protections, {short_circuit}) << 6);
    info.u8(bits(pack.protections,
                 {charge_over_temperature, discharge_over_temperature, charge_under_temperature,
                  discharge_under_temperature, mosfet_over_temperature, ambient_over_temperature,
                  ambient_under_temperature}) |
            bits({*pack.soc == 100_pct}) << 7);
    info.u8(bits({pack.limiter_on, *pack.enabled.charge, *pack.enabled.discharge, true})).u8(0);
    info.u8(
        bits(pack.protections, {never, never, temperature_sensor_failure, never, cell_failure}));
    info.u8(pack.balancing).u8(0).u8(bits(pack.warnings, electrical));
    return info.u8(bits(pack.warnings, {charge_over_temperature, discharge_over_temperature,
                                        charge_under_temperature, discharge_under_temperature,
                                        ambient_over_temperature, ambient_under_temperature,
                                        mosfet_over_temperature, low_soc}));
  }
  if (request.command == 0xC2) {
    return Writer{}.text(*pack.serial_number, 40, ' ');
  }
  return std::nullopt;
}

Info eg4(const Request& request, const PackReading& pack) {
  if (request.command == 0x42) {
    Writer info = up_to_probes(request, pack);
    info.u8(4).probes(pack, {0, 1, 2, 3, ambient_probe, mosfet_probe}, 2731);
    info.s16(pack.current->nearest(10_mA)).u16(*pack.voltage / 10_mV).u16(*pack.remaining / 10_mAh);
    info.u16(*pack.full / 10_mAh).u16(*pack.cycles).u8(15);
    return info.u16(pack.soc->nearest(1_pct)).u16(pack.soh->nearest(1_pct)).zeros(38);
  }
  if (request.command == 0x44) {
    Writer info = up_to_flags(request, pack, 4).zeros(4).u8(9);
    info.u8(pack.balancing).u8(seplos_voltage_bits(pack));
    info.u16(seplos_temperature_bits(pack) |
             bit_pairs(pack, {ambient_over_temperature, ambient_under_temperature}) << 8 |
             bits(pack.protections, {mosfet_over_temperature, fire}) << 12);
    info.u8(seplos_current_bits(pack)).u8(bits(pack.warnings, {low_soc}));
    return info.u8(seplos_switch_bits(pack)).u8(seplos_state_bits(pack)).u32(pack.balancing).u8(0);
  }
  return std::nullopt;
}

Info tianpower(const Request& request, const PackReading& pack) {
  if (request.command != 0x42) {
    return std::nullopt;
  }
  const auto voltages = {cell_over_voltage, cell_under_voltage, pack_over_voltage,
                         pack_under_voltage};
  const auto temperatures = {charge_over_temperature,    charge_under_temperature,
                             discharge_over_temperature, discharge_under_temperature,
                             ambient_over_temperature,   ambient_under_temperature,
                             mosfet_over_temperature};
  Writer info;
  info.u8(0).u16(*pack.soc / 0.01_pct).u16(*pack.voltage / 10_mV).u8(pack.cells.size()).cells(pack);
  info.probes(pack, {ambient_probe, 0, mosfet_probe}, 0).u8(4).probes(pack, {0, 1, 2, 3}, 0);
  info.s16(pack.current->nearest(10_mA)).u16(0).u16(pack.soh->nearest(1_pct)).u8(13);
  info.u16(*pack.full / 10_mAh).u16(*pack.remaining / 10_mAh).u16(*pack.cycles);
  info.u16(bits(pack.protections, voltages) | bits(pack.warnings, voltages) << 4);
  info.u16(bits({charging(pack), discharging(pack)}) |
           bits(pack.protections, {charge_over_current, short_circuit, discharge_over_current})
               << 2 |
           bits(pack.warnings, {charge_over_current, discharge_over_current}) << 6);
  info.u16(bits(pack.protections, temperatures) | bits(pack.warnings, temperatures) << 8);
  constexpr std::uint32_t led_and_buzzer_enabled = 0x60;
  info.u16(led_and_buzzer_enabled | bits(pack.warnings, {low_soc}) << 7);
  return info.u16(bits({*pack.enabled.discharge, *pack.enabled.charge}))
      .zeros(8)
      .u16(pack.balancing);
}

Writer pylontech_status(const Request& request, const PackReading& pack) {
  const auto alarm = [&pack](Condition low, Condition high) {
    return bits(pack.warnings, {low, high});
  };
  const std::size_t cells = pack.cells.size();
  Writer info;
  info.u8(0).u8(request.address);
  info.u8(cells).u8(alarm(cell_under_voltage, cell_over_voltage)).zeros(cells - 1);
  info.u8(5).u8(0).u8(alarm(charge_under_temperature, charge_over_temperature)).zeros(3);
  info.u8(alarm(never, charge_over_current)).u8(alarm(pack_under_voltage, pack_over_voltage));
  info.u8(alarm(never, discharge_over_current));
  info.u8(bits(pack.protections, {pack_over_voltage, cell_under_voltage, charge_over_current, never,
                                  discharge_over_current, discharge_over_temperature,
                                  charge_over_temperature, pack_under_voltage}));
  info.u8(bits({false, *pack.enabled.charge, *pack.enabled.discharge, true}));
  return info.u8(bits({discharging(pack), charging(pack)}) << 6).zeros(2);
}

template <bool genuine>
Info pylontech(const Request& request, const PackReading& pack) {
  if (request.command == 0x42) {
    Writer info = up_to_probes(request, pack);
    info.u8(5).probes(pack, {mosfet_probe, 0, 1, 2, 3}, 2731);
    info.s16(pack.current->nearest(100_mA)).u16(*pack.voltage / 1_mV);
    if (!genuine) {
      return info.u16(*pack.remaining / 10_mAh).u8(2).u16(*pack.full / 10_mAh).u16(*pack.cycles);
    }
    info.u16(0xFFFF).u8(4).u16(0xFFFF).u16(*pack.cycles);
    return info.u24(*pack.remaining / 1_mAh).u24(*pack.full / 1_mAh);
  }
  if (request.command == 0x44) {
    return pylontech_status(request, pack);
  }
  if (request.command == 0x92) {
    Writer info;
    info.u8(request.address);
    info.u16(*pack.max_charge_voltage / 1_mV).u16(*pack.min_discharge_voltage / 1_mV);
    info.s16(*pack.max_current.charge / 100_mA);
    info.s16(*pack.max_current.discharge / (genuine ? -100_mA : 100_mA));
    return info.u8(bits({*pack.enabled.discharge, *pack.enabled.charge}) << 6);
  }
  if (request.command == 0x93 && genuine) {
    return Writer{}.u8(request.address).text(*pack.serial_number, 16, ' ');
  }
  return std::nullopt;
}

constexpr auto ascii_table = std::to_array<Dialect>({
    {"seplos-v2", "ascii", 19200, 1, 15, parse<0x20, 0x46>, answer<0x20, 0x46, seplos>},
    {"seplos-v2", "rm485", 9600, 1, 15, parse<0x20, 0x46>, answer<0x20, 0x46, seplos>, 104ms},
    {"pace", "v25", 9600, 2, 14, parse<0x25, 0x46>, answer<0x25, 0x46, pace>},
    {"pace", "v20-eg4", 9600, 1, 15, parse<0x20, 0x4A>, answer<0x20, 0x4A, eg4>},
    {"tianpower", "ascii-v22", 9600, 1, 15, parse<0x22, 0x4A>, answer<0x22, 0x4A, tianpower>},
    {"pylontech", "v20", 115200, 2, 12, parse<0x20, 0x46>, answer<0x20, 0x46, pylontech<true>>},
    {"pylontech", "clone", 9600, 2, 12, parse<0x20, 0x46>, answer<0x20, 0x46, pylontech<false>>},
});

}  // namespace

std::span<const Dialect> ascii_dialects() { return ascii_table; }

}  // namespace cabinetd::sim::stock
