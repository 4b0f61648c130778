#include "daemon/integrations/site_registers.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace cabinetd {
namespace {

/// Rises only if a register changes its meaning.
constexpr std::uint16_t site_map_version = 1;

constexpr std::size_t block_size = 200;
constexpr std::size_t first_pack_block = 1000 / block_size;
constexpr std::size_t pack_addresses = 256;

namespace offset {
constexpr std::size_t version = 0;
constexpr std::size_t heartbeat = 2;
constexpr std::size_t faults = 4;
constexpr std::size_t warnings = 8;
constexpr std::size_t measures = 20;
constexpr std::size_t cells = 100;
constexpr std::size_t temperatures = 132;
constexpr std::size_t id = 160;
}  // namespace offset

constexpr std::uint16_t unknown_word = 0x8000;

using Block = std::array<std::uint16_t, block_size>;

/// High word first.
template <std::unsigned_integral Wide>
void put_words(Block& block, std::size_t at, Wide value) {
  for (std::size_t word = sizeof value / 2; word-- > 0; value >>= 16) {
    block.at(at + word) = static_cast<std::uint16_t>(value);
  }
}

/// Stops short of the lowest number, which means unknown.
template <std::signed_integral Narrow>
auto register_value(double value) {
  constexpr double most = std::numeric_limits<Narrow>::max();
  return static_cast<std::make_unsigned_t<Narrow>>(std::llround(std::clamp(value, -most, most)));
}

/// Spare places read as unknown too, so that a client of a later version is not misled.
Block unknown_block() {
  Block block{};
  for (std::size_t at = offset::measures; at < offset::cells; at += 2) {
    block[at] = unknown_word;
  }
  std::fill(&block[offset::cells], &block[offset::id], unknown_word);
  return block;
}

template <typename Subject>
void put_measures(Block& block, std::span<const Measure<Subject>> measures,
                  const Subject& subject) {
  for (const auto& measure : measures) {
    if (const auto value = measure.read(subject)) {
      put_words(block, measure.register_offset,
                register_value<std::int32_t>(*value * measure.unit.to_register));
    }
  }
}

Block cabinet_block(const Observation& seen) {
  const CabinetState& cabinet = seen.cabinet();
  Block block = unknown_block();
  block[offset::version] = site_map_version;
  put_words(
      block, offset::heartbeat,
      static_cast<std::uint32_t>(cabinet.computed_at.time_since_epoch() / std::chrono::seconds{1}));
  put_words(block, offset::faults, cabinet.alarms.bits());
  put_words(block, offset::warnings, cabinet.warnings.bits());
  put_measures(block, cabinet_measures(), seen);
  return block;
}

Block pack_block(const PackState& pack) {
  const PackReading& reading = live_reading(pack);
  Block block = unknown_block();
  put_words(block, offset::faults, pack.protections().bits());
  put_words(block, offset::warnings, warnings_of(pack).bits());
  put_measures(block, pack_measures(), pack);

  const auto put_each = [&](std::size_t at, std::size_t end, const auto& items, auto steps_of) {
    for (auto item = items.begin(); item != items.end() && at < end; ++item) {
      block[at++] = register_value<std::int16_t>(steps_of(*item));
    }
  };
  put_each(offset::cells, offset::temperatures, reading.cells,
           [](Voltage cell) { return cell.in(1_mV); });
  put_each(offset::temperatures, offset::id, reading.temperatures,
           [](const SensorTemperature& sensor) { return sensor.value.in(0.1_degC); });

  std::string id = percent_escaped(pack.id);
  id.resize(2 * (block_size - offset::id));
  for (std::size_t at = 0; at < id.size(); at += 2) {
    block[offset::id + at / 2] = static_cast<std::uint16_t>(id[at] << 8 | id[at + 1]);
  }
  return block;
}

std::optional<Block> block_numbered(const Observation& seen, int bus, std::size_t number) {
  if (number == 0) {
    return cabinet_block(seen);
  }
  if (number < first_pack_block || number >= first_pack_block + pack_addresses) {
    return std::nullopt;
  }
  const int address = static_cast<int>(number - first_pack_block);
  const PackState* there = nullptr;
  for (const PackState& pack : seen.decision().packs) {
    // A silent pack gives way to the one that has replaced it.
    if (pack.place.bus == bus && pack.place.address == address &&
        (there == nullptr || pack.online)) {
      there = &pack;
    }
  }
  return there != nullptr ? pack_block(*there) : unknown_block();
}

}  // namespace

std::optional<std::vector<std::uint16_t>> site_registers(const Observation& seen, int bus,
                                                         std::size_t first, std::size_t count) {
  std::vector<std::uint16_t> values;
  while (values.size() < count) {
    const std::size_t next = first + values.size();
    const auto block = block_numbered(seen, bus, next / block_size);
    if (!block) {
      return std::nullopt;
    }
    for (std::size_t at = next % block_size; at < block_size && values.size() < count; ++at) {
      values.push_back((*block)[at]);
    }
  }
  return values;
}

}  // namespace cabinetd
