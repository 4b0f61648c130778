#include <algorithm>
#include <array>

#include "agents/sim/stock/dialect.hpp"
#include "agents/sim/stock/writer.hpp"

namespace cabinetd::sim::stock {
namespace {

using enum Condition;

int degrees(const PackReading& pack, std::size_t probe) {
  return pack.temperatures.at(probe).value.nearest(1_degC);
}

Bytes tianpower_frame(const Request& request, ByteView data) {
  Writer frame;
  frame.u8(0x7E).u8(request.address).u8(request.command).u8(data.size()).append(data);
  int check = sum(frame.bytes);
  for (const std::uint8_t byte : frame.bytes) {
    check ^= byte;
  }
  return frame.u8(check).u8(0x0D).bytes;
}

std::optional<Request> tianpower_parse(ByteView frame) {
  const Request request = frame.size() == 6 ? Request{frame[1], frame[2]} : Request{};
  return if_sent_as(frame, request, tianpower_frame(request, {}));
}

Bytes tianpower_answer(const Request& request, const PackReading& pack) {
  Writer data;
  if (request.command == 0x42) {
    return tianpower_frame(request, data.text(*pack.serial_number, 20, ' ').bytes);
  }
  if (request.command != 0x01) {
    return {};
  }
  const ConditionSet tripped = pack.protections;
  data.u8(1).u8(pack.cells.size()).cells(pack).bytes[2] |= pack.balancing ? 0x80 : 0;
  data.u8(2).u8(1).u16(30000 - pack.current->nearest(10_mA));
  data.u8(3).u8(1).u16(*pack.soc / 0.01_pct).u8(4).u8(1).u16(*pack.full / 10_mAh).u8(5).u8(6);
  for (std::size_t probe = 0; probe <= ambient_probe; ++probe) {
    data.u8(probe == mosfet_probe ? 0x40 : probe == ambient_probe ? 0x20 : 0);
    data.u8(degrees(pack, probe) + 50);
  }
  data.u8(6).u8(5).u8(0).u8(bits(tripped, {temperature_sensor_failure}));
  data.u8(bits(tripped, {discharge_over_temperature, discharge_under_temperature}) |
          bits({!*pack.enabled.charge, !*pack.enabled.discharge}) << 4);
  data.u8(bits({charging(pack), discharging(pack), tripped.has(short_circuit),
                tripped.has_any({charge_over_current, discharge_over_current}),
                tripped.has_any({cell_over_voltage, pack_over_voltage}),
                tripped.has_any({cell_under_voltage, pack_under_voltage}),
                tripped.has(charge_over_temperature), tripped.has(charge_under_temperature)}));
  data.u8(bits(tripped, {ambient_under_temperature, ambient_over_temperature}));
  data.u8(bits(tripped, {mosfet_over_temperature}) << 5).zeros(2);
  data.u8(bits(pack.warnings,
               {ambient_over_temperature, ambient_under_temperature, mosfet_over_temperature,
                low_soc, cell_imbalance, discharge_over_temperature, discharge_under_temperature}));
  data.u8(bits(pack.warnings, {cell_over_voltage, cell_under_voltage, pack_over_voltage,
                               pack_under_voltage, charge_over_current, discharge_over_current,
                               charge_over_temperature, charge_under_temperature}));
  data.u8(7).u8(1).u16(*pack.cycles).u8(8).u8(1).u16(*pack.voltage / 10_mV);
  data.u8(9).u8(1).u16(*pack.soh / 0.01_pct).u8(10).u8(1).u16(0);
  return tianpower_frame(request, data.bytes);
}

/// Plain frames have no address, and leave their first byte out of the sum.
template <bool addressed>
Bytes jbd_frame(int address, int first, int second, ByteView data) {
  Writer frame;
  frame.u8(0xDD);
  if (addressed) {
    frame.u8(address);
  }
  frame.u8(first).u8(second).u8(data.size()).append(data);
  return frame.u16(-sum(ByteView{frame.bytes}.subspan(2))).u8(0x77).bytes;
}

template <bool addressed>
std::optional<Request> jbd_parse(ByteView frame) {
  if (frame.size() < 7) {
    return std::nullopt;
  }
  const Request request = addressed ? Request{frame[1], frame[3]} : Request{1, frame[2]};
  return if_sent_as(frame, request,
                    jbd_frame<addressed>(request.address, 0xA5, request.command, {}));
}

template <bool addressed>
Bytes jbd(const Request& request, const PackReading& pack) {
  const auto conditions = {cell_over_voltage,          cell_under_voltage,
                           pack_over_voltage,          pack_under_voltage,
                           charge_over_temperature,    charge_under_temperature,
                           discharge_over_temperature, discharge_under_temperature,
                           charge_over_current,        discharge_over_current};
  Writer data;
  if (request.command == 0x03) {
    data.u16(*pack.voltage / 10_mV).s16(pack.current->nearest(10_mA));
    data.u16(*pack.remaining / 10_mAh).u16(*pack.full / 10_mAh).u16(*pack.cycles).u16(0x2C7C);
    data.u16(pack.balancing).u16(0);
    data.u16(bits(pack.protections, conditions) | bits(pack.protections, {short_circuit}) << 10);
    data.u8(0x2A).u8(pack.soc->nearest(1_pct));
    data.u8(bits({*pack.enabled.charge, *pack.enabled.discharge, pack.limiter_on}));
    data.u8(pack.cells.size());
    if (addressed) {
      data.u16(bits(pack.warnings, conditions)).probes(pack, {ambient_probe, mosfet_probe}, 2731);
    }
    data.u8(4).probes(pack, {0, 1, 2, 3}, 2731);
  } else if (request.command == 0x04) {
    data.cells(pack);
  }
  return jbd_frame<addressed>(request.address, request.command, data.bytes.empty() ? 0x80 : 0,
                              data.bytes);
}

Bytes daly_frame(int sender, int command, Writer data) {
  Writer frame;
  frame.u8(0xA5).u8(sender).u8(command).u8(8).append(data.pad_to(8).bytes);
  return frame.u8(sum(frame.bytes)).bytes;
}

std::optional<Request> daly_parse(ByteView frame) {
  if (frame.size() != 13 || frame[0] != 0xA5 || (sum(frame.first(12)) & 0xFF) != frame[12]) {
    return std::nullopt;
  }
  return Request{frame[1] - 0x3F, frame[2]};
}

Bytes daly_series(const Request& request, ByteView items, std::size_t bytes_per_frame) {
  Writer frames;
  for (int number = 1; !items.empty(); ++number) {
    const ByteView part = items.first(std::min(bytes_per_frame, items.size()));
    frames.append(daly_frame(request.address, request.command, Writer{}.u8(number).append(part)));
    items = items.subspan(part.size());
  }
  return frames.bytes;
}

template <int sign>
Bytes daly(const Request& request, const PackReading& pack) {
  Writer data;
  switch (request.command) {
    case 0x50:
      data.u32(*pack.full / 1_mAh);
      break;
    case 0x57:
      return daly_series(request, data.text(*pack.serial_number, 35, ' ').bytes, 7);
    case 0x90:
      data.u16(pack.voltage->nearest(100_mV)).u16(0);
      data.u16(30000 + sign * pack.current->nearest(100_mA)).u16(*pack.soc / 0.1_pct);
      break;
    case 0x93:
      data.u8(state_number(pack)).u8(*pack.enabled.charge).u8(*pack.enabled.discharge);
      data.u8(0).u32(*pack.remaining / 1_mAh);
      break;
    case 0x94:
      data.u8(pack.cells.size()).u8(4).zeros(3).u16(*pack.cycles);
      break;
    case 0x95:
      return daly_series(request, data.cells(pack).bytes, 6);
    case 0x96:
      for (std::size_t probe = 0; probe < mosfet_probe; ++probe) {
        data.u8(degrees(pack, probe) + 40);
      }
      return daly_series(request, data.bytes, 7);
    case 0x97:
      data.u8(pack.balancing);
      break;
    case 0x98:
      data.u8(seplos_voltage_bits(pack)).u8(seplos_temperature_bits(pack));
      data.u8(bit_pairs(pack, {charge_over_current, discharge_over_current, never, low_soc}));
      data.u8(bit_pairs(pack, {cell_imbalance, temperature_imbalance}));
      data.u8(bits(pack.protections, {mosfet_over_temperature})).u8(0);
      data.u8(bits(pack.protections, {never, never, short_circuit}));
      break;
    default:
      return {};
  }
  return daly_frame(request.address, request.command, data);
}

constexpr auto binary_table = std::to_array<Dialect>({
    {"tianpower", "binary", 9600, 1, 15, tianpower_parse, tianpower_answer},
    {"jbd", "plain", 9600, 1, 1, jbd_parse<false>, jbd<false>},
    {"jbd", "addressed", 9600, 0, 16, jbd_parse<true>, jbd<true>},
    {"daly", "a5", 9600, 1, 16, daly_parse, daly<-1>},
    {"daly", "a5-reversed", 9600, 1, 16, daly_parse, daly<1>},
});

}  // namespace

std::span<const Dialect> binary_dialects() { return binary_table; }

}  // namespace cabinetd::sim::stock
