#include "daemon/export/pack_records.hpp"

#include <algorithm>
#include <array>

#include <boost/json/value.hpp>
#include <fmt/chrono.h>

#include "daemon/http/message.hpp"
#include "protocols/base/bytes.hpp"
#include "protocols/native/history.hpp"

namespace cabinetd {
namespace {

namespace json = boost::json;
namespace record = native::record;
namespace reg = native::reg;
using native::Registers;

/// Far more than any board keeps. It bounds what a faulty pack can cost the bus.
constexpr std::uint32_t most_records = 5000;

struct Measurement {
  const char* key;
  std::size_t place;
  int steps_in_one;
  bool is_signed = false;
};

constexpr auto measurements = std::to_array<Measurement>({
    {"voltage_v", record::voltage, 1_V / native::pack_voltage_unit},
    {"current_a", record::current, 1_A / native::current_unit, true},
    {"soc_pct", record::soc, 1_pct / native::ratio_unit},
    {"remaining_ah", record::remaining_capacity, 1_Ah / native::capacity_unit},
    {"coldest_cell_c", record::coldest_cell, 1_degC / native::temperature_unit, true},
    {"hottest_cell_c", record::hottest_cell, 1_degC / native::temperature_unit, true},
    {"mosfet_c", record::mosfet_temperature, 1_degC / native::temperature_unit, true},
    {"ambient_c", record::ambient_temperature, 1_degC / native::temperature_unit, true},
});

/// By their numbers.
constexpr auto event_names = std::to_array(
    {"unknown_event", "warning", "warning_released", "protection", "protection_released", "started",
     "parameters_changed", "forced", "force_ended", "periodic"});

std::uint32_t double_word(const Registers& words, std::size_t place) {
  return join_words(words.at(place), words.at(place + 1));
}

}  // namespace

RecordReader::RecordReader(const Pack& pack) : pack_{pack} {
  const Registers ends = pack.read(reg::history_newest, 4);
  newest_ = double_word(ends, 0);
  const std::uint32_t oldest = std::max(double_word(ends, 2), 1U);
  count_ = newest_ >= oldest ? newest_ - oldest + 1 : 0;
  if (count_ > most_records) {
    throw Refusal{502, fmt::format("{} claims {} records, which cannot be", pack.name(), count_)};
  }
}

std::optional<Registers> RecordReader::next() {
  while (tried_ < count_) {
    const std::uint32_t sequence = newest_ - tried_++;
    Registers words =
        pack_.write_and_read(reg::history_select, {high_word(sequence), low_word(sequence)},
                             reg::history_record, record::registers);
    if (double_word(words, record::sequence) == sequence) {
      return words;
    }
  }
  return std::nullopt;
}

std::optional<std::int64_t> record_time_s(const Registers& words) {
  if ((words.at(record::flags) & record::undated) != 0) {
    return std::nullopt;
  }
  return double_word(words, record::time);
}

json::object record_json(const Registers& words) {
  const auto has = [&](std::uint16_t flag) { return (words.at(record::flags) & flag) != 0; };
  const std::size_t event = high_byte(words.at(record::event));
  const bool has_condition =
      event > 0 && event <= static_cast<std::size_t>(native::HistoryEvent::protection_released);

  json::object object;
  object["sequence"] = double_word(words, record::sequence);
  object["time"] = nullptr;
  object["uptime_s"] = nullptr;
  if (const std::optional<std::int64_t> time_s = record_time_s(words)) {
    object["time"] = fmt::format("{:%FT%TZ}", fmt::gmtime(static_cast<std::time_t>(*time_s)));
  } else {
    object["uptime_s"] = double_word(words, record::time);
  }
  object["event"] = event_names.at(event < event_names.size() ? event : 0);
  object["condition"] = nullptr;
  if (has_condition) {
    object["condition"] = name_of(Condition{low_byte(words.at(record::event))});
  }
  object["held_back"] = has(record::held_back);
  object["charge_enabled"] = has(native::flag::charge_enabled);
  object["discharge_enabled"] = has(native::flag::discharge_enabled);
  for (const auto& [key, place, steps_in_one, is_signed] : measurements) {
    const std::uint16_t word = words.at(place);
    const double steps = is_signed ? static_cast<std::int16_t>(word) : word;
    const bool known = word != (is_signed ? native::unknown_signed : native::unknown_unsigned);
    object[key] = known ? json::value(steps / steps_in_one) : json::value{};
  }
  json::array cells(words.begin() + record::cell_voltages, words.end());
  while (!cells.empty() && cells.back().to_number<int>() == native::unknown_unsigned) {
    cells.pop_back();
  }
  for (json::value& cell : cells) {
    if (cell.to_number<int>() == native::unknown_unsigned) {
      cell = nullptr;
    }
  }
  object["cells_mv"] = std::move(cells);
  return object;
}

}  // namespace cabinetd
