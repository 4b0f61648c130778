#include "daemon/cli/packs/history.hpp"

#include <algorithm>
#include <exception>

#include <boost/json/value.hpp>
#include <fmt/core.h>

#include "daemon/cli/cabinet/shown.hpp"
#include "daemon/cli/packs/terminal.hpp"
#include "daemon/export/pack_records.hpp"
#include "daemon/http/json_text.hpp"

namespace cabinetd::cli {
namespace {

namespace json = boost::json;

Row record_row(const json::value& entry) {
  const auto text = [&](const char* key) { return shown::text(entry.at(key)); };
  const auto number = [&](const char* key, int decimals) {
    return shown::number(entry.at(key), decimals);
  };
  return {number("sequence", 0),
          entry.at("time").is_null() ? "start + " + number("uptime_s", 0) + " s" : text("time"),
          number("voltage_v", 2),
          number("current_a", 1),
          number("soc_pct", 1),
          shown::range_of(entry.at("cells_mv")),
          number("coldest_cell_c", 0) + ".." + number("hottest_cell_c", 0),
          text("event") + (entry.at("condition").is_null() ? "" : ": " + text("condition")) +
              (entry.at("held_back").as_bool() ? " (repeatedly)" : "")};
}

/// Newest first.
void read_records(const Pack& pack, std::size_t last, json::array& records) {
  RecordReader reader{pack};
  const std::size_t wanted = std::min(last, reader.count());
  while (records.size() < wanted) {
    const Progress progress{"Reading record", records.size(), wanted};
    const std::optional<native::Registers> words = reader.next();
    if (!words) {
      return;
    }
    records.push_back(record_json(*words));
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
