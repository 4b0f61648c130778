#include "daemon/history/trip_record.hpp"

#include <cmath>

namespace cabinetd::history {
namespace {

template <typename Value>
void append_optional(Blob& blob, const std::optional<Value>& value, Value step) {
  append_number(blob, value ? 1 : 0);
  if (value) {
    append_number(blob, *value / step);
  }
}

void append_reading(Blob& blob, const PackReading& reading, Duration before_trip) {
  append_number(blob, before_trip / std::chrono::milliseconds{1});
  append_optional(blob, reading.voltage, 1_mV);
  append_optional(blob, reading.current, 1_mA);
  append_number(blob, std::ssize(reading.cells));
  for (const Voltage cell : reading.cells) {
    append_number(blob, cell / 1_mV);
  }
  append_number(blob, std::ssize(reading.temperatures));
  for (const SensorTemperature& sensor : reading.temperatures) {
    append_number(blob, sensor.value / 0.1_degC);
  }
}

std::optional<double> next_thousandths(NumberReader& numbers) {
  if (numbers.next() == 0) {
    return std::nullopt;
  }
  return static_cast<double>(numbers.next()) / 1000;
}

}  // namespace

bool LastMinute::add(const std::shared_ptr<const PackReading>& reading, Instant read_at) {
  if (!readings_.empty() && readings_.back().first == read_at) {
    return false;
  }
  // A chart would draw a line through the silence, as if it had been measured.
  if (!readings_.empty() && read_at - readings_.back().first > std::chrono::minutes{1}) {
    readings_.clear();
  }
  readings_.emplace_back(read_at, reading);
  // One reading from before the minute stays, so that the whole of it is covered.
  while (readings_.size() > 1 && read_at - readings_[1].first >= std::chrono::minutes{1}) {
    readings_.pop_front();
  }
  return true;
}

Blob LastMinute::encode(Instant tripped_at) const {
  Blob blob;
  for (const auto& [read_at, reading] : readings_) {
    append_reading(blob, *reading, tripped_at - read_at);
  }
  return blob;
}

Blob LastMinute::encode_newest(Instant tripped_at) const {
  Blob blob;
  append_reading(blob, *readings_.back().second, tripped_at - readings_.back().first);
  return blob;
}

std::vector<TripReading> decode_trip_record(std::span<const std::uint8_t> bytes, double tripped_s) {
  std::vector<TripReading> readings;
  for (NumberReader numbers{bytes}; !numbers.done();) {
    TripReading& reading = readings.emplace_back();
    reading.time_s = (std::round(tripped_s * 1000) - static_cast<double>(numbers.next())) / 1000;
    reading.voltage_v = next_thousandths(numbers);
    reading.current_a = next_thousandths(numbers);
    for (std::int64_t left = numbers.next(); left > 0 && !numbers.done(); --left) {
      reading.cells_mv.push_back(saturate<int>(numbers.next()));
    }
    for (std::int64_t left = numbers.next(); left > 0 && !numbers.done(); --left) {
      reading.temperatures_c.push_back(static_cast<double>(numbers.next()) / 10);
    }
  }
  return readings;
}

}  // namespace cabinetd::history
