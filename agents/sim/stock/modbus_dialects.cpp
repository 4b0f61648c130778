#include <array>

#include "agents/sim/stock/dialect.hpp"
#include "agents/sim/stock/writer.hpp"
#include "protocols/framing/modbus_rtu.hpp"

namespace cabinetd::sim::stock {
namespace {

using enum Condition;

Bytes jbd_up_frame(int address, ByteView data) {
  Writer frame;
  frame.u8(address).u8(0x78).u16(0x1000).u16(0x10A0).u16(static_cast<int>(data.size()));
  return modbus::with_crc(frame.append(data).bytes);
}

std::optional<Request> jbd_up_parse(ByteView frame) {
  return if_sent_as(frame, {frame[0], 0x1000}, jbd_up_frame(frame[0], {}));
}

Bytes jbd_up(const Request& request, const PackReading& pack) {
  Writer data;
  data.u16(*pack.voltage / 10_mV).u16(0).u32(300000 + pack.current->nearest(10_mA));
  data.u16(*pack.soc / 0.01_pct).u16(*pack.remaining / 10_mAh);
  data.u16(*pack.full / 10_mAh).u16(*pack.full / 10_mAh);
  data.probes(pack, {mosfet_probe, ambient_probe}, 500);
  data.u16(state_number(pack)).u16(pack.soh->nearest(1_pct));
  const auto voltages = {cell_over_voltage, cell_under_voltage, pack_over_voltage,
                         pack_under_voltage};
  const auto others = {charge_over_temperature,    charge_under_temperature,
                       discharge_over_temperature, discharge_under_temperature,
                       mosfet_over_temperature,    ambient_over_temperature,
                       ambient_under_temperature,  cell_imbalance,
                       temperature_imbalance,      low_soc};
  const auto currents = {charge_over_current, discharge_over_current};
  data.u32(bits(pack.protections, voltages) | bits(pack.protections, currents, 2) << 4 |
           bits(pack.protections, others) << 8 | bits(pack.protections, {short_circuit}) << 18);
  data.u32(bits(pack.warnings, voltages) | bits(pack.warnings, currents) << 4 |
           bits(pack.warnings, others) << 6);
  data.u16(bits({*pack.enabled.discharge, *pack.enabled.charge})).u16(0).u16(*pack.cycles);
  data.pad_to(58).u16(*pack.max_charge_voltage / 100_mV).u16(*pack.max_current.charge / 100_mA);
  data.u16(*pack.min_discharge_voltage / 100_mV).u16(*pack.max_current.discharge / 100_mA);
  data.u8(0).u8(pack.cells.size()).cells(pack).u16(4).probes(pack, {0, 1, 2, 3}, 500);
  data.u16(0).u16(pack.balancing).u16(0x0C04).text(*pack.serial_number, 30).zeros(4);
  return jbd_up_frame(request.address, data.bytes);
}

Writer jk_trigger(const Request& request) {
  return Writer{}.u8(request.address).u8(0x10).u16(request.command).u16(1);
}

std::optional<Request> jk_parse(ByteView frame) {
  const Request request =
      frame.size() == 11 ? Request{frame[0], big_endian_u16(frame, 2)} : Request{};
  return if_sent_as(frame, request, modbus::with_crc(jk_trigger(request).u8(2).u16(0).bytes));
}

Bytes jk(const Request& request, const PackReading& pack) {
  Writer record;
  const auto at = [&record](std::size_t offset, int size, std::integral auto value) {
    record.pad_to(offset);
    for (int byte = 0; byte < size; ++byte) {
      record.u8(static_cast<std::int64_t>(value) >> 8 * byte);
    }
  };
  const auto probe = [&pack](std::size_t index) {
    return pack.temperatures.at(index).value / 0.1_degC;
  };
  const std::size_t cells = pack.cells.size();
  record.u32(0x55AAEB90);
  if (request.command == 0x1620) {
    constexpr std::uint32_t password_reminder = 1U << 19;
    record.u8(2);
    for (std::size_t cell = 0; cell < cells; ++cell) {
      at(6 + 2 * cell, 2, pack.cells[cell] / 1_mV);
    }
    at(70, 4, (1ULL << cells) - 1);
    at(144, 2, probe(mosfet_probe));
    at(150, 4, *pack.voltage / 1_mV);
    at(158, 4, *pack.current / 1_mA);
    at(162, 2, probe(0));
    at(164, 2, probe(1));
    at(166, 4,
       password_reminder |
           bits(pack.protections,
                {never, mosfet_over_temperature, never, current_sensor_failure, cell_over_voltage,
                 pack_over_voltage, charge_over_current, never, charge_over_temperature,
                 charge_under_temperature, never, cell_under_voltage, pack_under_voltage,
                 discharge_over_current, short_circuit, discharge_over_temperature}));
    at(172, 1, pack.balancing);
    at(173, 1, pack.soc->nearest(1_pct));
    at(174, 4, *pack.remaining / 1_mAh);
    at(178, 4, *pack.full / 1_mAh);
    at(182, 4, *pack.cycles);
    at(190, 1, pack.soh->nearest(1_pct));
    at(198, 1, *pack.enabled.charge);
    at(199, 1, *pack.enabled.discharge);
    at(214, 1, 0xFF);
    at(254, 2, probe(mosfet_probe));
    at(256, 2, probe(2));
    at(258, 2, probe(3));
  } else if (request.command == 0x161E) {
    record.u8(1);
    at(34, 4, *pack.min_discharge_voltage / cells / 1_mV);
    at(38, 4, *pack.max_charge_voltage / cells / 1_mV);
    at(50, 4, *pack.max_current.charge / 1_mA);
    at(62, 4, *pack.max_current.discharge / 1_mA);
    at(114, 4, cells);
  } else if (request.command == 0x161C) {
    record.u8(3).u8(0).text("JK_PB2A16S20P", 16).pad_to(62).text("passcode", 16);
    record.pad_to(86).text(*pack.serial_number, 11).text("passcode", 8);
  } else {
    return {};
  }
  record.pad_to(299);
  return record.u8(sum(record.bytes)).append(modbus::with_crc(jk_trigger(request).bytes)).bytes;
}

Bytes seplos_v3_request(const Request& request) {
  Writer frame;
  frame.u8(request.address).u8(request.command == 0x1200 ? 0x01 : 0x04);
  return modbus::with_crc(frame.u16(request.command).u16(request.count).bytes);
}

std::optional<Request> seplos_v3_parse(ByteView frame) {
  if (frame.size() != 8) {
    return std::nullopt;
  }
  const Request request{frame[0], big_endian_u16(frame, 2), big_endian_u16(frame, 4)};
  return if_sent_as(frame, request, seplos_v3_request(request));
}

std::vector<Bytes> seplos_v3_master(int address) {
  return {seplos_v3_request({address, 0x1000, 0x12}), seplos_v3_request({address, 0x1100, 0x1A}),
          seplos_v3_request({address, 0x1200, 0x90})};
}

Bytes seplos_v3(const Request& request, const PackReading& pack) {
  Writer data;
  if (request.command == 0x1000) {
    data.u16(*pack.voltage / 10_mV).s16(pack.current->nearest(10_mA));
    data.u16(*pack.remaining / 10_mAh).u16(*pack.full / 10_mAh).u16(0);
    data.u16(*pack.soc / 0.1_pct).u16(*pack.soh / 0.1_pct).u16(*pack.cycles).pad_to(2 * 0x0F);
    data.u16(*pack.max_current.discharge / 1_A).u16(*pack.max_current.charge / 1_A).u16(0);
  } else if (request.command == 0x1100) {
    data.cells(pack).pad_to(32).probes(pack, {0, 1, 2, 3}, 2731);
    data.u16(2731).u16(2731).u16(2731).u16(2731).probes(pack, {ambient_probe, mosfet_probe}, 2731);
  } else if (request.command == 0x1200) {
    data.zeros(6).u8(pack.balancing).u8(0).u8(bits({discharging(pack), charging(pack)}));
    data.u8(seplos_voltage_bits(pack)).u8(seplos_temperature_bits(pack));
    data.u8(bit_pairs(
        pack, {ambient_over_temperature, ambient_under_temperature, mosfet_over_temperature}));
    data.u8(bit_pairs(pack, {charge_over_current}) |
            bit_pairs(pack, {discharge_over_current}) << 3 |
            bits(pack.protections, {short_circuit}) << 6);
    data.u8(0).u8(bit_pairs(pack, {never, low_soc})).u8(seplos_switch_bits(pack)).u8(0);
    data.u8(bits(pack.protections, {temperature_sensor_failure}));
  } else if (request.command == 0x1300) {
    data.pad_to(2 * 0x65).u16(*pack.max_charge_voltage / 10_mV).pad_to(2 * 0x6A);
  } else if (request.command == 0x1700) {
    data.text("XZH-ElecTech Co.,Ltd", 42).text(*pack.serial_number, 60);
  }
  const bool of_coils = request.command == 0x1200;
  const auto size = static_cast<std::size_t>(of_coils ? request.count / 8 : 2 * request.count);
  Writer frame;
  frame.u8(request.address).u8((of_coils ? 0x01 : 0x04) | (size > data.bytes.size() ? 0x80 : 0));
  return modbus::with_crc(size > data.bytes.size()
                              ? frame.u8(2).bytes
                              : frame.u8(size).append(data.pad_to(size).bytes).bytes);
}

constexpr auto modbus_table = std::to_array<Dialect>({
    {"jbd", "up", 9600, 1, 16, jbd_up_parse, jbd_up},
    {"jk", "55aa", 115200, 1, 15, jk_parse, jk},
    {"seplos-v3", "modbus", 19200, 0, 16, seplos_v3_parse, seplos_v3},
    {"seplos-v3", "listen", 19200, 1, 16, seplos_v3_parse, seplos_v3, {}, seplos_v3_master},
});

}  // namespace

std::span<const Dialect> modbus_dialects() { return modbus_table; }

}  // namespace cabinetd::sim::stock
