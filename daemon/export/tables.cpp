#include "daemon/export/tables.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <ctime>
#include <iomanip>
#include <memory>
#include <sstream>
#include <utility>

#include <boost/json/value.hpp>
#include <boost/json/value_from.hpp>
#include <fmt/format.h>

#include "daemon/export/pack_records.hpp"
#include "daemon/http/json_text.hpp"
#include "daemon/http/message.hpp"
#include "protocols/native/history.hpp"

namespace cabinetd::exporting {
namespace {

using Columns = std::vector<std::string>;

template <typename Sample>
struct Series {
  const char* name;
  const char* unit;
  Band Sample::* band;
};

constexpr auto cabinet_series = std::to_array<Series<CabinetSample>>({
    {"voltage", "v", &CabinetSample::voltage_v},
    {"current", "a", &CabinetSample::current_a},
    {"power", "w", &CabinetSample::power_w},
    {"soc", "pct", &CabinetSample::soc_pct},
    {"charge_limit", "a", &CabinetSample::charge_limit_a},
    {"discharge_limit", "a", &CabinetSample::discharge_limit_a},
    {"cell", "mv", &CabinetSample::cell_mv},
    {"temperature", "c", &CabinetSample::temperature_c},
});

constexpr auto pack_series = std::to_array<Series<PackSample>>({
    {"voltage", "v", &PackSample::voltage_v},
    {"current", "a", &PackSample::current_a},
    {"soc", "pct", &PackSample::soc_pct},
    {"cell", "mv", &PackSample::cell_mv},
    {"temperature", "c", &PackSample::temperature_c},
});

/// As record_json() names them.
constexpr auto record_keys =
    std::to_array({"sequence", "uptime_s", "event", "condition", "held_back", "charge_enabled",
                   "discharge_enabled", "voltage_v", "current_a", "soc_pct", "remaining_ah",
                   "coldest_cell_c", "hottest_cell_c", "mosfet_c", "ambient_c"});

void add_band_columns(Columns& columns, std::string_view name, std::string_view unit) {
  for (const char* part : {"min", "mean", "max"}) {
    columns.push_back(fmt::format("{}_{}_{}", name, part, unit));
  }
}

void add_band(Values& row, const Band& band) {
  row.insert(row.end(), {rounded(band.min), rounded(band.mean), rounded(band.max)});
}

Columns pack_columns() { return {"time_utc", "time_local", "step_s", "pack_id", "pack_name"}; }

Values row_of(const CabinetSample& sample) {
  Values row = row_at(sample.time_s);
  row.emplace_back(static_cast<double>(sample.step_s));
  return row;
}

Values row_of(const PackSample& sample) {
  Values row = row_at(sample.time_s);
  row.insert(row.end(), {static_cast<double>(sample.step_s), sample.pack_id, sample.pack_name});
  return row;
}

template <typename Item>
std::function<bool(const RowSink&)> rows_of(Pieces<Item> pieces, auto to_row) {
  return [next = std::move(pieces), to_row](const RowSink& sink) {
    const std::vector<Item> items = next();
    for (const Item& item : items) {
      sink(to_row(item));
    }
    return !items.empty();
  };
}

template <typename Sample>
Table series_table(const char* name, Columns columns, Pieces<Sample> samples, const auto& series) {
  for (const Series<Sample>& each : series) {
    add_band_columns(columns, each.name, each.unit);
  }
  return {name, std::move(columns), rows_of(std::move(samples), [&series](const Sample& sample) {
            Values row = row_of(sample);
            for (const Series<Sample>& each : series) {
              add_band(row, sample.*each.band);
            }
            return row;
          })};
}

Values event_row(const StoredEvent& stored) {
  const Event& event = stored.event;
  Values row = row_at(static_cast<std::int64_t>(std::floor(stored.time_s)));
  row.insert(row.end(),
             {static_cast<double>(stored.id), std::string{name_of(event.severity)}, event.kind,
              event.pack_id, event.pack_name, event.text,
              event.details.empty() ? "" : json_text(boost::json::value_from(event.details))});
  return row;
}

Values energy_row(const EnergyDay& day) {
  std::tm date{};
  std::istringstream{day.date} >> std::get_time(&date, "%Y-%m-%d");
  return {ClockTime{timegm(&date), true}, rounded(day.charged_kwh), rounded(day.discharged_kwh)};
}

Value value_of(const boost::json::value& value) {
  if (value.is_string()) {
    return std::string{value.get_string()};
  }
  if (value.is_bool()) {
    return value.get_bool() ? 1.0 : 0.0;
  }
  return value.is_null() ? Value{} : Value{value.to_number<double>()};
}

Values record_row(const PackState& pack, std::optional<std::int64_t> time_s,
                  const boost::json::object& record) {
  Values row = row_at(time_s);
  row.insert(row.end(), {pack.id, pack.name});
  for (const char* key : record_keys) {
    row.push_back(record.contains(key) ? value_of(record.at(key)) : Value{});
  }
  const std::size_t width = row.size() + native::record::cells;
  std::ranges::transform(record.at("cells_mv").as_array(), std::back_inserter(row), value_of);
  row.resize(width);
  return row;
}

void add_records(ApiBackend& backend, const PackState& state, TimeRange range,
                 const RowSink& sink) {
  if (!state.online) {
    sink(record_row(state, std::nullopt,
                    {{"event", "not_read_because_offline"}, {"cells_mv", boost::json::array{}}}));
    return;
  }
  const Pack pack{backend, state.id};
  RecordReader reader{pack};
  std::vector<native::Registers> records;
  while (std::optional<native::Registers> words = reader.next()) {
    records.push_back(std::move(*words));
  }
  std::ranges::reverse(records);
  for (const native::Registers& words : records) {
    const std::optional<std::int64_t> time_s = record_time_s(words);
    if (!time_s || (*time_s >= range.from_s && *time_s <= range.to_s)) {
      sink(record_row(state, time_s, record_json(words)));
    }
  }
}

}  // namespace

Value rounded(double number) {
  // Adding zero turns -0 into 0.
  return std::isfinite(number) ? Value{std::round(number * 1000) / 1000 + 0.0} : Value{};
}

Values row_at(std::optional<std::int64_t> time_s) {
  if (!time_s) {
    return Values(2);
  }
  const auto time = static_cast<std::time_t>(*time_s);
  std::tm local{};
  localtime_r(&time, &local);
  return {ClockTime{*time_s}, ClockTime{*time_s + local.tm_gmtoff}};
}

Table cabinet_table(Pieces<CabinetSample> samples) {
  return series_table("cabinet", {"time_utc", "time_local", "step_s"}, std::move(samples),
                      cabinet_series);
}

Table packs_table(Pieces<PackSample> samples) {
  return series_table("packs", pack_columns(), std::move(samples), pack_series);
}

Table cells_table(Pieces<PackSample> samples, std::size_t cells) {
  const auto first = std::make_shared<std::vector<PackSample>>(samples());
  for (const PackSample& sample : *first) {
    cells = std::max(cells, sample.cells_mv.size());
  }
  Columns columns = pack_columns();
  for (std::size_t cell = 1; cell <= cells; ++cell) {
    add_band_columns(columns, fmt::format("cell_{}", cell), "mv");
  }
  const Pieces<PackSample> all = [first, rest = std::move(samples)] {
    return first->empty() ? rest() : std::exchange(*first, {});
  };
  const auto to_row = [cells, width = columns.size()](const PackSample& sample) {
    if (sample.cells_mv.size() > cells) {
      throw Refusal{409, fmt::format("{} has {} cells where earlier packs have {}; export it alone",
                                     sample.pack_id, sample.cells_mv.size(), cells)};
    }
    Values row = row_of(sample);
    for (const Band& cell : sample.cells_mv) {
      add_band(row, cell);
    }
    row.resize(width);
    return row;
  };
  return {"cells", std::move(columns), rows_of(all, to_row)};
}

Table events_table(HistoryReader reader, TimeRange range, std::optional<std::string> pack_id) {
  const auto query = std::make_shared<EventQuery>(
      EventQuery{.range = range, .pack_id = std::move(pack_id), .oldest_first = true});
  const Pieces<StoredEvent> pieces = [source = std::move(reader), query] {
    std::vector<StoredEvent> events = source.events(*query);
    query->after = events.empty() ? query->after : events.back().id;
    return events;
  };
  return {"events",
          {"time_utc", "time_local", "id", "severity", "kind", "pack_id", "pack_name", "text",
           "details"},
          rows_of(pieces, event_row)};
}

Table energy_table(std::vector<EnergyDay> days) {
  const Pieces<EnergyDay> once = [left = std::move(days)]() mutable {
    return std::exchange(left, {});
  };
  return {"energy", {"date_local", "charged_kwh", "discharged_kwh"}, rows_of(once, energy_row)};
}

Table records_table(ApiBackend& backend, std::vector<PackState> packs, TimeRange range) {
  Columns columns{"time_utc", "time_local", "pack_id", "pack_name"};
  columns.insert(columns.end(), record_keys.begin(), record_keys.end());
  for (std::size_t cell = 1; cell <= native::record::cells; ++cell) {
    columns.push_back(fmt::format("cell_{}_mv", cell));
  }
  return {"records", std::move(columns),
          [&backend, all = std::move(packs), range,
           done = std::size_t{0}](const RowSink& sink) mutable {
            if (done < all.size()) {
              add_records(backend, all[done++], range, sink);
            }
            return done < all.size();
          }};
}

}  // namespace cabinetd::exporting
