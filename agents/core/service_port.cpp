#include "agents/core/service_port.hpp"

#include <algorithm>

namespace cabinetd::firmware {
namespace {

// A frame: start, two bytes, length, data, checksum, end.
constexpr std::uint8_t start_mark = 0xDD;
constexpr std::uint8_t end_mark = 0x77;
constexpr std::size_t header_bytes = 4;
constexpr std::size_t empty_frame_bytes = 7;

constexpr std::uint8_t read_mark = 0xA5;
constexpr std::uint8_t write_mark = 0x5A;
constexpr std::uint8_t status_command = 0x03;
constexpr std::uint8_t cells_command = 0x04;
constexpr std::uint8_t model_command = 0x05;
constexpr std::uint8_t unknown_command = 0x80;
constexpr std::uint8_t not_in_factory_mode = 0x81;

constexpr std::int32_t version = 0x01;
constexpr Temperature absolute_zero = -273.1_degC;

/// The protection bits from 0 on. Bit 11 is a fault of the front end.
constexpr auto protections_by_bit = std::to_array<ConditionSet>({
    {Condition::cell_over_voltage},
    {Condition::cell_under_voltage},
    {Condition::pack_over_voltage},
    {Condition::pack_under_voltage},
    {Condition::charge_over_temperature},
    {Condition::charge_under_temperature},
    {Condition::discharge_over_temperature},
    {Condition::discharge_under_temperature},
    {Condition::charge_over_current},
    {Condition::discharge_over_current},
    {Condition::short_circuit},
    hardware_failures,
});
constexpr std::uint16_t software_lock = 1 << 12;
/// These stop both ways, and JBD has no bits of their own.
constexpr ConditionSet too_hot{Condition::ambient_over_temperature,
                               Condition::mosfet_over_temperature};
constexpr ConditionSet too_cold{Condition::ambient_under_temperature};

/// Over a frame up to the end of its data.
std::uint16_t checksum_of(ByteView frame) {
  std::uint16_t sum = 0;
  for (const std::uint8_t byte : frame.subspan(2)) {
    sum = static_cast<std::uint16_t>(sum - byte);
  }
  return sum;
}

bool is_request(ByteView frame) {
  const std::size_t checksum_at = frame.size() - 3;
  return frame[0] == start_mark && (frame[1] == read_mark || frame[1] == write_mark) &&
         frame[3] == frame.size() - empty_frame_bytes &&
         big_endian_u16(frame, checksum_at) == checksum_of(frame.first(checksum_at));
}

}  // namespace

ByteView ServicePort::hear(std::uint8_t byte) {
  std::shift_left(heard_.begin(), heard_.end(), 1);
  heard_.back() = byte;
  // Looking back from each end mark needs no timer, and no noise can hold a request up.
  for (std::size_t size = empty_frame_bytes; byte == end_mark && size <= heard_.size(); ++size) {
    if (const ByteView frame = ByteView{heard_}.last(size); is_request(frame)) {
      return answer(frame[1] == write_mark, frame[2]);
    }
  }
  return {};
}

ByteView ServicePort::answer(bool is_write, std::uint8_t command) {
  std::uint8_t refusal = 0;
  reply_size_ = header_bytes;
  if (is_write) {
    refusal = not_in_factory_mode;
  } else if (command == status_command) {
    put_status();
  } else if (command == cells_command) {
    for (const Voltage cell : std::span{status_.readings.cells}.first(parameters_.cells)) {
      put_word(saturate<std::uint16_t>(cell / 1_mV));
    }
  } else if (command == model_command) {
    for (const char letter : profile_.name) {
      put_byte(letter);
    }
  } else {
    refusal = unknown_command;
  }
  reply_[0] = start_mark;
  reply_[1] = command;
  reply_[2] = refusal;
  reply_[3] = static_cast<std::uint8_t>(reply_size_ - header_bytes);
  put_word(checksum_of({reply_.data(), reply_size_}));
  put_byte(end_mark);
  return {reply_.data(), reply_size_};
}

void ServicePort::put_status() {
  const Readings& readings = status_.readings;
  const Gauge& gauge = status_.gauge;
  const Outputs& outputs = status_.outputs;
  // Not every app knows the large units, so they are used only where the small would overflow.
  const bool large = gauge.full > 655_Ah || readings.current.magnitude() > 327_A;
  const Charge charge_unit = large ? 100_mAh : 10_mAh;

  put_word(saturate<std::uint16_t>(readings.pack.nearest(10_mV)));
  put_word(saturate<std::int16_t>(readings.current.nearest(large ? 100_mA : 10_mA)));
  put_word(saturate<std::uint16_t>(gauge.remaining.nearest(charge_unit)));
  put_word(saturate<std::uint16_t>(gauge.full.nearest(charge_unit)));
  put_word(gauge.cycles);
  put_word(0);  // The pack does not know when it was made.
  put_word(low_word(outputs.balancing));
  put_word(high_word(outputs.balancing));
  put_word(protection_bits());
  put_byte(version);
  put_byte(gauge.soc.nearest(1_pct));
  put_byte((status_.enabled(Direction::charge) ? 0x01 : 0) |
           (status_.enabled(Direction::discharge) ? 0x02 : 0) | (outputs.limiter ? 0x04 : 0) |
           (outputs.heater ? 0x08 : 0) | (large ? 0x80 : 0));
  put_byte(parameters_.cells);

  const std::size_t count_at = reply_size_;
  put_byte(0);
  for (const auto& probe : readings.cell_temperatures) {
    if (probe) {
      ++reply_[count_at];
      put_word((*probe - absolute_zero) / 0.1_degC);
    }
  }
}

std::uint16_t ServicePort::protection_bits() const {
  ConditionSet tripped = status_.verdict.protections;
  if (tripped.has_any(too_hot)) {
    tripped |= {Condition::charge_over_temperature, Condition::discharge_over_temperature};
  }
  if (tripped.has_any(too_cold)) {
    tripped |= {Condition::charge_under_temperature, Condition::discharge_under_temperature};
  }
  const bool locked = orders_.open(Direction::charge) || orders_.open(Direction::discharge);
  unsigned bits = locked ? software_lock : 0;
  for (std::size_t bit = 0; bit < protections_by_bit.size(); ++bit) {
    bits |= tripped.has_any(protections_by_bit[bit]) ? 1U << bit : 0;
  }
  return static_cast<std::uint16_t>(bits);
}

void ServicePort::put_byte(std::int32_t value) {
  reply_[reply_size_++] = static_cast<std::uint8_t>(value);
}

void ServicePort::put_word(std::int32_t value) {
  put_byte(value >> 8);
  put_byte(value);
}

}  // namespace cabinetd::firmware
