#include "protocols/pack/fields.hpp"

#include <algorithm>
#include <numeric>

namespace cabinetd::stock {

void require_layout(bool fits) {
  if (!fits) {
    throw BadReply{"the reply is not laid out as this command's answer: it may answer another"};
  }
}

ByteView Fields::bytes(std::size_t count) {
  require_layout(count <= rest_.size());
  const ByteView taken = rest_.first(count);
  rest_ = rest_.subspan(count);
  return taken;
}

std::uint32_t Fields::u24() {
  const std::uint8_t high = u8();
  return join_words(high, u16());
}

std::uint32_t Fields::u32() {
  const std::uint16_t high = u16();
  return join_words(high, u16());
}

std::vector<Voltage> Fields::cells(std::size_t count) {
  require_layout(count >= 1 && count <= most_cells);
  std::vector<Voltage> voltages(count);
  std::ranges::generate(voltages, [this] { return u16() * 1_mV; });
  return voltages;
}

std::vector<SensorTemperature> Fields::probes(std::size_t count, int zero_celsius) {
  require_layout(count <= most_probes);
  std::vector<SensorTemperature> temperatures(count);
  for (SensorTemperature& probe : temperatures) {
    probe.value = temperature(zero_celsius);
  }
  return temperatures;
}

std::optional<std::string> text_of(ByteView field) {
  const auto is_padding = [](std::uint8_t byte) { return byte == 0 || byte == 0xFF; };
  std::string text{field.begin(), std::ranges::find_if(field, is_padding)};
  text.erase(text.find_last_not_of(' ') + 1);
  text.erase(0, text.find_first_not_of(' '));
  const auto is_printable = [](char character) { return character >= ' ' && character <= '~'; };
  if (text.empty() || !std::ranges::all_of(text, is_printable)) {
    return std::nullopt;
  }
  return text;
}

std::uint16_t sum_of(ByteView bytes) {
  return static_cast<std::uint16_t>(std::accumulate(bytes.begin(), bytes.end(), 0U));
}

bool any_set(ByteView bytes) {
  return std::ranges::any_of(bytes, [](std::uint8_t byte) { return byte != 0; });
}

void derive_soc(PackReading& reading) {
  if (reading.remaining && reading.full > 0_Ah) {
    reading.soc = std::min(ratio_of(*reading.remaining, *reading.full), 100_pct);
  }
}

void raise(PackReading& reading, std::uint32_t bits, std::span<const Flag> flags) {
  for (const Flag& flag : flags) {
    if (bit(bits, 0)) {
      reading.warnings |= flag.warnings;
      reading.protections |= flag.protections;
    }
    bits >>= 1;
  }
}

ConditionSet conditions_in(std::uint32_t bits, std::span<const Condition> conditions) {
  ConditionSet active;
  for (const Condition condition : conditions) {
    if (bit(bits, 0)) {
      active.set(condition);
    }
    bits >>= 1;
  }
  return active;
}

}  // namespace cabinetd::stock
