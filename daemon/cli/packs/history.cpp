#include "daemon/cli/packs/history.hpp"

#include <algorithm>
#include <array>
#include <exception>

#include <boost/json/value.hpp>
#include <fmt/chrono.h>

#include "daemon/cli/packs/terminal.hpp"
#include "daemon/http/json_text.hpp"
#include "protocols/base/bytes.hpp"
#include "protocols/native/history.hpp"

namespace cabinetd::cli {
namespace {

namespace json = boost::json;
namespace record = native::record;
namespace reg = native::reg;
using native::Registers;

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

json::object record_json(const Registers& words) {
  const auto has = [&](std::uint16_t flag) { return (words.at(record::flags) & flag) != 0; };
  const std::uint32_t seconds = double_word(words, record::time);
  const std::size_t event = high_byte(words.at(record::event));
  const bool has_condition =
      event > 0 && event <= static_cast<std::size_t>(native::HistoryEvent::protection_released);

  json::object object;
  object["sequence"] = double_word(words, record::sequence);
  object["time"] = nullptr;
  object["uptime_s"] = nullptr;
  if (has(record::undated)) {
    object["uptime_s"] = seconds;
  } else {
    object["time"] = fmt::format("{:%FT%TZ}", fmt::gmtime(std::time_t{seconds}));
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

Row record_row(const json::value& entry) {
  const auto text = [&](const char* key) { return std::string{entry.at(key).as_string()}; };
  const auto number = [&](const char* key, int decimals) -> std::string {
    const json::value& value = entry.at(key);
    return value.is_null() ? "-" : fmt::format("{:.{}f}", value.to_number<double>(), decimals);
  };
  std::vector<int> cells;
  for (const json::value& cell : entry.at("cells_mv").as_array()) {
    if (!cell.is_null()) {
      cells.push_back(cell.to_number<int>());
    }
  }
  return {
      number("sequence", 0),
      entry.at("time").is_null() ? "start + " + number("uptime_s", 0) + " s" : text("time"),
      number("voltage_v", 2),
      number("current_a", 1),
      number("soc_pct", 1),
      cells.empty() ? "-" : fmt::format("{}..{}", std::ranges::min(cells), std::ranges::max(cells)),
      number("coldest_cell_c", 0) + ".." + number("hottest_cell_c", 0),
      text("event") + (entry.at("condition").is_null() ? "" : ": " + text("condition")) +
          (entry.at("held_back").as_bool() ? " (repeatedly)" : "")};
}

/// Newest first.
void read_records(const Pack& pack, std::size_t last, json::array& records) {
  const Registers ends = pack.read(reg::history_newest, 4);
  const std::uint32_t newest = double_word(ends, 0);
  const std::uint32_t oldest = std::max(double_word(ends, 2), 1U);
  for (std::uint32_t next = newest; next >= oldest && records.size() < last; --next) {
    const Progress progress{"Reading record", records.size(),
                            std::min<std::size_t>(last, newest - oldest + 1)};
    const Registers words =
        pack.write_and_read(reg::history_select, {high_word(next), low_word(next)},
                            reg::history_record, record::registers);
    if (double_word(words, record::sequence) == next) {
      records.push_back(record_json(words));
    }
  }
}

}  // namespace

void print_history(const Pack& pack, std::size_t last, bool as_json) {
  json::array records;
  std::exception_ptr failure;
  try {
    read_records(pack, last, records);
  } catch (const std::exception&) {
    if (records.empty()) {
      throw;
    }
    failure = std::current_exception();
  }
  std::ranges::reverse(records);
  if (as_json) {
    fmt::print("{}\n", json_text(json::object{{"id", pack.id()}, {"records", std::move(records)}}));
  } else {
    std::vector<Row> rows{{"Record", "Time", "V", "A", "SOC %", "Cells mV", "°C", "Event"}};
    std::ranges::transform(records, std::back_inserter(rows), record_row);
    print_table(rows);
  }
  if (failure) {
    std::rethrow_exception(failure);
  }
}

}  // namespace cabinetd::cli
