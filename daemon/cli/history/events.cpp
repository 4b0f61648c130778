#include <algorithm>
#include <limits>
#include <thread>

#include <boost/json/value.hpp>
#include <fmt/core.h>

#include "daemon/cli/cabinet/shown.hpp"
#include "daemon/cli/cabinet/watch.hpp"
#include "daemon/cli/history/commands.hpp"
#include "daemon/cli/packs/terminal.hpp"
#include "daemon/http/client.hpp"

namespace cabinetd::cli {
namespace {

namespace json = boost::json;

constexpr std::size_t usual_events = 50;
constexpr std::size_t events_a_page = 200;
constexpr std::size_t every_event = std::numeric_limits<std::size_t>::max();
constexpr std::chrono::milliseconds follow_every{500};

std::int64_t id_of(const json::value& event) { return event.at("id").to_number<std::int64_t>(); }

/// Newest first.
json::array fetch_events(const DaemonClient& daemon, const std::string& query, std::size_t most) {
  json::array events;
  while (events.size() < most) {
    const std::size_t wanted = std::min(most - events.size(), events_a_page);
    const json::value reply = shown::parse(daemon.get(
        fmt::format("/api/v1/events?limit={}{}{}", wanted, query,
                    events.empty() ? "" : fmt::format("&before={}", id_of(events.back())))));
    const json::array& page = reply.at("events").as_array();
    events.insert(events.end(), page.begin(), page.end());
    if (page.size() < wanted) {
      break;
    }
  }
  return events;
}

std::string event_line(const json::value& event) {
  const std::string pack =
      event.at("pack_name").is_null() ? "" : shown::text(event.at("pack_name"));
  const std::string text = shown::text(event.at("text"));
  return fmt::format(
      "{}  {:<10}  {}{}{}\n",
      shown::local_time(static_cast<std::int64_t>(event.at("time_s").to_number<double>())),
      shown::text(event.at("severity")), text.find(pack) == std::string::npos ? pack + ": " : "",
      text, event.at("has_trip_record") == true ? fmt::format("  (--trip {})", id_of(event)) : "");
}

void print_oldest_first(const json::array& events, bool as_json) {
  std::for_each(events.rbegin(), events.rend(), [as_json](const json::value& event) {
    if (as_json) {
      shown::print_json(event);
    } else {
      shown::print_now(event_line(event));
    }
  });
}

[[noreturn]] void follow_events(const DaemonClient& daemon, DaemonWatcher& watcher,
                                const std::string& query, std::int64_t last_id, bool as_json) {
  for (;; std::this_thread::sleep_for(follow_every)) {
    json::array events;
    watcher.attempt([&] {
      const json::array newest = fetch_events(daemon, "", 1);
      if (newest.empty() || id_of(newest.front()) < last_id) {
        last_id = 0;  // A damaged history has been set aside, and the new one counts afresh.
      }
      events = fetch_events(daemon, fmt::format("{}&after={}", query, last_id), every_event);
    });
    print_oldest_first(events, as_json);
    last_id = events.empty() ? last_id : id_of(events.front());
  }
}

/// As in `3301 (7)`.
std::string cell_with_number(const json::array& cells, json::array::const_iterator cell) {
  return cells.empty() ? shown::unknown
                       : fmt::format("{} ({})", shown::number(*cell), cell - cells.begin() + 1);
}

void show_trip(const DaemonClient& daemon, std::uint32_t id, bool as_json) {
  const json::value trip = shown::parse(daemon.get(fmt::format("/api/v1/events/{}/trip", id)));
  if (as_json) {
    shown::print_json(trip);
    return;
  }
  std::vector<Row> rows{{"Time", "V", "A", "Lowest mV (cell)", "Highest mV (cell)", "°C"}};
  const json::array& times = trip.at("time_s").as_array();
  for (std::size_t index = 0; index < times.size(); ++index) {
    const auto tenths = static_cast<std::int64_t>(times[index].to_number<double>() * 10);
    const json::array& cells = trip.at("cells_mv").at(index).as_array();
    const auto [lowest, highest] = std::ranges::minmax_element(
        cells, {}, [](const json::value& cell) { return cell.to_number<double>(); });
    rows.push_back({fmt::format("{}.{}", shown::local_time(tenths / 10), tenths % 10),
                    shown::number(trip.at("voltage_v").at(index), 2),
                    shown::number(trip.at("current_a").at(index), 1),
                    cell_with_number(cells, lowest), cell_with_number(cells, highest),
                    shown::range_of(trip.at("temperatures_c").at(index))});
  }
  fmt::print("Pack {}\n", shown::text(trip.at("pack_id")));
  print_table(rows);
}

}  // namespace

void show_events(const std::filesystem::path& config_file, const HistoryArguments& given) {
  const DaemonClient daemon{config_file};
  if (given.trip) {
    show_trip(daemon, *given.trip, given.json);
    return;
  }
  const std::string query = given.selection.query();
  const std::size_t most = given.limit.value_or(given.selection.since ? every_event : usual_events);
  DaemonWatcher watcher{config_file};
  const json::array events = fetch_events(daemon, query, most);
  if (given.json && !given.follow) {
    shown::print_json(json::object{{"events", events}});
    return;
  }
  print_oldest_first(events, given.json);
  if (given.follow) {
    follow_events(daemon, watcher, query, events.empty() ? 0 : id_of(events.front()), given.json);
  }
  if (events.empty()) {
    fmt::print(stderr, "There are no such events.\n");
  } else if (!given.limit && events.size() == most) {
    fmt::print(stderr, "These are the last {}; --limit or --since shows more.\n", most);
  }
}

}  // namespace cabinetd::cli
