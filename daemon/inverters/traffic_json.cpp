#include "daemon/inverters/traffic_json.hpp"

#include <algorithm>
#include <charconv>
#include <istream>
#include <stdexcept>

#include <boost/json.hpp>
#include <fmt/core.h>

namespace cabinetd {
namespace {

namespace json = boost::json;
using std::chrono::microseconds;

constexpr std::string_view format_name = "cabinetd-traffic";
constexpr std::int64_t format_version = 1;
constexpr std::size_t longest_line = 65'536;

template <typename... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> format, Args&&... args) {
  throw std::invalid_argument{fmt::format(format, std::forward<Args>(args)...)};
}

json::object header_json(const Traffic& traffic) {
  return {{"format", format_name},
          {"version", format_version},
          {"brand", traffic.brand},
          {"device", traffic.device}};
}

json::object entry_json(const TrafficEntry& entry) {
  json::object object{
      {"sequence", entry.sequence},
      {"time_us", std::chrono::floor<microseconds>(entry.at.time_since_epoch()).count()},
      {"direction", entry.way == Way::sent ? "sent" : "received"},
      {"protocol", entry.protocol.empty() ? json::value{} : json::value(entry.protocol)}};
  if (const auto* const frame = std::get_if<CanFrame>(&entry.data)) {
    object["frame"] = to_text(*frame);
  } else {
    object["bytes"] = to_text(std::get<Bytes>(entry.data));
  }
  return object;
}

const json::value& member(const json::value& object, std::string_view key) {
  static const json::value absent;
  const json::value* found = object.is_object() ? object.get_object().if_contains(key) : nullptr;
  return found == nullptr ? absent : *found;
}

std::string text_at(const json::value& object, std::string_view key) {
  const json::string* text = member(object, key).if_string();
  if (text == nullptr) {
    refuse("\"{}\" must be a string", key);
  }
  return {text->begin(), text->end()};
}

std::int64_t count_at(const json::value& object, std::string_view key) {
  constexpr std::int64_t most = std::chrono::floor<microseconds>(Duration::max() / 2).count();
  const std::int64_t* count = member(object, key).if_int64();
  if (count == nullptr || *count < 0 || *count > most) {
    refuse("\"{}\" must be a whole number from 0 to {}", key, most);
  }
  return *count;
}

Bytes hex_bytes(std::string_view digits) {
  std::optional<Bytes> bytes = bytes_from_text(digits);
  if (!bytes) {
    refuse("the data must be pairs of hex digits");
  }
  return std::move(*bytes);
}

CanFrame frame_from(std::string_view text) {
  const std::size_t id_digits = text.find('#');
  CanFrame frame{.extended = id_digits == 8};
  if ((id_digits != 3 && !frame.extended) || text.size() > id_digits + 1 + 2 * frame.data.size() ||
      *std::from_chars(text.begin(), text.end(), frame.id, 16).ptr != '#') {
    refuse("a frame is written ID#DATA in hex, with at most 8 bytes");
  }
  const Bytes bytes = hex_bytes(text.substr(id_digits + 1));
  frame.size = static_cast<std::uint8_t>(bytes.size());
  std::ranges::copy(bytes, frame.data.begin());
  return frame;
}

Traffic header_from(const json::value& object) {
  if (member(object, "format") != json::value(format_name)) {
    refuse("this is not a recording of cabinetd's traffic");
  }
  if (const std::int64_t version = count_at(object, "version"); version != format_version) {
    refuse("version {} needs another cabinetctl; this one reads {}", version, format_version);
  }
  return {.brand = text_at(object, "brand"), .device = text_at(object, "device")};
}

TrafficEntry entry_from(const json::value& object) {
  const std::string direction = text_at(object, "direction");
  if (direction != "sent" && direction != "received") {
    refuse(R"("direction" must be "sent" or "received")");
  }
  TrafficEntry entry{
      .sequence = static_cast<std::uint64_t>(count_at(object, "sequence")),
      .at = Instant{microseconds{count_at(object, "time_us")}},
      .way = direction == "sent" ? Way::sent : Way::received,
      .protocol = member(object, "protocol").is_null() ? "" : text_at(object, "protocol")};
  if (member(object, "frame").is_null()) {
    entry.data = hex_bytes(text_at(object, "bytes"));
  } else {
    entry.data = frame_from(text_at(object, "frame"));
  }
  return entry;
}

/// Null unless `text` is JSON.
json::value parse(std::string_view text) {
  json::error_code ignored;
  return json::parse(text, ignored);
}

}  // namespace

std::string traffic_to_json(const Traffic& traffic) {
  json::object object = header_json(traffic);
  json::array& entries = object["entries"].emplace_array();
  for (const TrafficEntry& entry : traffic.entries) {
    entries.emplace_back(entry_json(entry));
  }
  return json::serialize(object);
}

Traffic traffic_from_json(std::string_view text) {
  const json::value object = parse(text);
  Traffic traffic = header_from(object);
  if (const json::array* entries = member(object, "entries").if_array()) {
    std::ranges::transform(*entries, std::back_inserter(traffic.entries), entry_from);
  }
  return traffic;
}

std::string recording_header(const Traffic& traffic) {
  return json::serialize(header_json(traffic));
}

std::string recording_line(const TrafficEntry& entry) { return json::serialize(entry_json(entry)); }

Traffic read_recording(std::istream& lines, std::string_view name) {
  constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
  std::string buffer(longest_line, '\0');
  const auto next_line = [&] {
    lines.getline(buffer.data(), std::ssize(buffer));
    return std::string_view{buffer.c_str()};
  };
  int number = 1;
  try {
    const std::string_view first = next_line();
    Traffic traffic = header_from(
        parse(first.substr(first.starts_with(byte_order_mark) ? byte_order_mark.size() : 0)));
    while (!lines.eof()) {
      ++number;
      const std::string_view line = next_line();
      const json::value object = parse(line);
      const bool is_blank = line.find_first_not_of(" \t\r") == std::string_view::npos;
      if (object.is_object()) {
        traffic.entries.push_back(entry_from(object));
      } else if (!lines.eof() && (!is_blank || lines.fail())) {
        refuse("the line is not a JSON object");
      }
    }
    return traffic;
  } catch (const std::invalid_argument& error) {
    refuse("{}:{}: {}", name, number, error.what());
  }
}

}  // namespace cabinetd
