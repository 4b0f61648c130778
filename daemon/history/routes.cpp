#include "daemon/history/routes.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <iterator>
#include <limits>

#include <boost/json/value.hpp>
#include <boost/json/value_from.hpp>
#include <fmt/format.h>

#include "daemon/api/pack_json.hpp"
#include "daemon/history/subject.hpp"
#include "daemon/history/timeline.hpp"
#include "daemon/http/json_text.hpp"

namespace cabinetd {
namespace {

namespace json = boost::json;

constexpr std::int64_t most_chart_points = 2000;
constexpr std::int64_t most_events_served = 1000;
constexpr std::int64_t most_energy_days = 3660;
constexpr std::int64_t highest_cell = 255;
constexpr std::int64_t highest_event_id = std::numeric_limits<std::int64_t>::max();

struct Asking {
  const Call& call;
  const Decision& decision;
  const History& history;
  const HistoryReader& reader;

  [[nodiscard]] std::optional<std::string> pack_id() const {
    const std::optional<std::string> name = call.parameter("pack");
    return name ? std::optional{pack_in_history(*name, decision, reader)} : std::nullopt;
  }
};

std::optional<std::int64_t> number_within(const Call& call, std::string_view name,
                                          std::int64_t least, std::int64_t most) {
  const std::optional<std::uint64_t> number = call.number(name);
  if (number && (std::cmp_less(*number, least) || std::cmp_greater(*number, most))) {
    throw Refusal{400, fmt::format("\"{}\" must be from {} to {}", name, least, most)};
  }
  return number ? std::optional{static_cast<std::int64_t>(*number)} : std::nullopt;
}

std::int64_t unix_time_s() { return static_cast<std::int64_t>(read_system_clock().time_s); }

template <typename Values>
json::array array_of(const Values& values) {
  return json::array(values.begin(), values.end());
}

double whole_watt_hours(double kwh) { return std::round(kwh * 1000) / 1000; }

/// Written straight to text: as a JSON tree, the largest chart would take megabytes.
HttpResponse chart_response(const Chart& chart) {
  HttpResponse response;
  const auto out = std::back_inserter(response.body);
  const std::int64_t points = std::ssize(chart.series.front().points);
  fmt::format_to(out, R"({{"step_s": {}, "time_s": [)", chart.step_s);
  for (std::int64_t point = 0; point < points; ++point) {
    fmt::format_to(out, "{}{}", point == 0 ? "" : ",", chart.first_s + point * chart.step_s);
  }
  response.body += R"(], "series": {)";
  for (const Chart::Series& series : chart.series) {
    fmt::format_to(out, R"("{}": {{)", series.name);
    for (const auto& [name, part] : {std::pair{"min", &Band::min}, std::pair{"mean", &Band::mean},
                                     std::pair{"max", &Band::max}}) {
      fmt::format_to(out, R"("{}": [)", name);
      for (const std::optional<Band>& band : series.points) {
        response.body += band ? fmt::format("{},", (*band).*part) : "null,";
      }
      response.body.back() = ']';
      response.body += ',';
    }
    response.body.back() = '}';
    response.body += ',';
  }
  response.body.back() = '}';
  response.body += "}\n";
  return response;
}

HttpResponse get_history(const Asking& asking) {
  const Call& call = asking.call;
  ChartQuery query{.range = time_range_of(call),
                   .points = number_within(call, "points", 1, most_chart_points).value_or(300),
                   .pack_id = asking.pack_id()};
  if (!call.parameter("to_s")) {
    query.range.to_s = std::max(unix_time_s(), query.range.from_s);
  }
  if (!call.parameter("from_s")) {
    query.range.from_s = query.range.to_s - history::day_s;
  }
  if (const auto cell = number_within(call, "cell", 1, highest_cell)) {
    if (!query.pack_id) {
      throw Refusal{400, R"("cell" needs "pack")"};
    }
    if (const int cells = asking.decision.cabinet.cells_in_series; *cell > cells) {
      throw Refusal{404, fmt::format("there is no cell {}; a pack has {}", *cell, cells)};
    }
    query.cell = static_cast<std::size_t>(*cell);
  }
  return chart_response(asking.reader.chart(query));
}

HttpResponse get_energy(const Asking& asking) {
  const std::int64_t count = number_within(asking.call, "days", 1, most_energy_days).value_or(30);
  const std::int64_t now_s = unix_time_s();
  json::array days;
  for (const EnergyDay& day :
       asking.reader.energy({history::local_noon(now_s) - (count - 1) * history::day_s, now_s})) {
    days.push_back(json::object{{"date", day.date},
                                {"charged_kwh", whole_watt_hours(day.charged_kwh)},
                                {"discharged_kwh", whole_watt_hours(day.discharged_kwh)}});
  }
  const EnergyTotals totals = asking.history.energy_totals().value();
  return json_response(json::object{{"days", std::move(days)},
                                    {"charged_kwh", whole_watt_hours(totals.charged_kwh)},
                                    {"discharged_kwh", whole_watt_hours(totals.discharged_kwh)}});
}

json::object event_json(const StoredEvent& stored) {
  const Event& event = stored.event;
  return {{"id", stored.id},
          {"time_s", stored.time_s},
          {"kind", event.kind},
          {"severity", name_of(event.severity)},
          {"pack_id", text_or_null(event.pack_id)},
          {"pack_name", text_or_null(event.pack_name)},
          {"text", event.text},
          {"details", json::value_from(event.details)},
          {"has_trip_record", stored.has_trip_record}};
}

HttpResponse get_events(const Asking& asking) {
  const Call& call = asking.call;
  EventQuery query{.range = time_range_of(call),
                   .pack_id = asking.pack_id(),
                   .before = number_within(call, "before", 0, highest_event_id),
                   .after = number_within(call, "after", 0, highest_event_id),
                   .limit = static_cast<std::size_t>(
                       number_within(call, "limit", 1, most_events_served).value_or(100))};
  // So that a client that follows the log with `after` misses nothing.
  query.oldest_first = query.after && !query.before;
  std::vector<StoredEvent> found = asking.reader.events(query);
  if (query.oldest_first) {
    std::ranges::reverse(found);
  }
  json::array events;
  std::ranges::transform(found, std::back_inserter(events), event_json);
  return json_response(json::object{{"events", std::move(events)}});
}

HttpResponse get_trip(const Asking& asking) {
  const std::optional<std::uint64_t> id = number_from(asking.call.variable);
  const auto record = id ? asking.reader.trip_record(saturate<std::int64_t>(*id)) : std::nullopt;
  if (!record) {
    throw Refusal{404, fmt::format("there is no trip record for event {}", asking.call.variable)};
  }
  json::array times;
  json::array voltages;
  json::array currents;
  json::array cells;
  json::array temperatures;
  for (const TripReading& reading : record->readings) {
    times.push_back(reading.time_s);
    voltages.push_back(or_null(reading.voltage_v));
    currents.push_back(or_null(reading.current_a));
    cells.push_back(array_of(reading.cells_mv));
    temperatures.push_back(array_of(reading.temperatures_c));
  }
  return json_response(json::object{{"pack_id", record->pack_id},
                                    {"time_s", std::move(times)},
                                    {"voltage_v", std::move(voltages)},
                                    {"current_a", std::move(currents)},
                                    {"cells_mv", std::move(cells)},
                                    {"temperatures_c", std::move(temperatures)}});
}

HttpResponse get_findings(const Asking& asking) {
  const history::Subjects present = history::subjects_of(asking.decision.packs);
  json::array findings;
  for (const Finding& finding : asking.reader.findings()) {
    if (present.contains(finding.pack_id)) {
      findings.push_back(
          json::object{{"kind", finding.kind},
                       {"pack_id", finding.pack_id},
                       {"pack_name", finding.pack_name},
                       {"cell", or_null(finding.cell)},
                       {"text", finding.text},
                       {"evidence", json::object{{"unit", finding.unit},
                                                 {"before", finding.before},
                                                 {"now", finding.now},
                                                 {"date", array_of(finding.dates)},
                                                 {"values", array_of(finding.values)}}}});
    }
  }
  return json_response(json::object{{"findings", std::move(findings)}});
}

}  // namespace

std::string pack_in_history(std::string_view name, const Decision& decision,
                            const HistoryReader& reader) {
  for (const KnownPack& pack : reader.packs()) {
    if (pack.id == name) {
      return pack.id;
    }
  }
  const PackState& named = pack_named(name, decision);
  const history::Subjects subjects = history::subjects_of(decision.packs);
  return subjects.contains(named.key) ? named.key : named.id;
}

TimeRange time_range_of(const Call& call) {
  TimeRange range;
  range.from_s = number_within(call, "from_s", 0, TimeRange::latest_s).value_or(range.from_s);
  range.to_s = number_within(call, "to_s", 0, TimeRange::latest_s).value_or(range.to_s);
  if (range.from_s > range.to_s) {
    throw Refusal{400, R"("from_s" must not be after "to_s")"};
  }
  return range;
}

Routes history_routes(const ApiBackend& backend, History& history) {
  const auto route = [&](std::string_view path, HttpResponse (*answer)(const Asking&)) {
    return Route{
        "GET", path, Access::anyone, Pace::waits, [&backend, &history, answer](const Call& call) {
          const auto status = backend.status();
          try {
            return answer({call, *status->decision, history, history.reader()});
          } catch (const Refusal&) {
            throw;
          } catch (const std::runtime_error& error) {
            throw Refusal{503, fmt::format("the history cannot be read: {}", error.what())};
          }
        }};
  };
  return {route("/api/v1/history", get_history), route("/api/v1/energy", get_energy),
          route("/api/v1/events", get_events), route("/api/v1/events/*/trip", get_trip),
          route("/api/v1/findings", get_findings)};
}

}  // namespace cabinetd
