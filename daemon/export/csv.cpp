#include "daemon/export/csv.hpp"

#include <algorithm>
#include <iterator>
#include <string_view>
#include <utility>

#include <fmt/chrono.h>

#include "daemon/export/plain_text.hpp"

namespace cabinetd::exporting {
namespace {

/// Without it, Excel reads the file in the local code page.
constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";

bool begins_with_one_of(std::string_view text, std::string_view letters) {
  const std::size_t first = text.find_first_not_of(" \"");
  return first != std::string_view::npos && letters.find(text[first]) != std::string_view::npos;
}

/// As do 007, 12E3, 1:7 and 2024-05, which a spreadsheet would change.
bool looks_like_a_number(std::string_view text) {
  return text.find_first_not_of("0123456789Ee+-.,:/% ") == std::string_view::npos &&
         begins_with_one_of(text, "0123456789.") &&
         std::ranges::count(text, 'E') + std::ranges::count(text, 'e') <= 1;
}

/// An apostrophe keeps a spreadsheet from computing or converting what follows.
void append_text(std::string& csv, const std::string& raw) {
  const std::string text = plain_text(raw);
  const bool quoted = text.find_first_of("\",;") != std::string::npos;
  csv += quoted ? "\"" : "";
  csv += begins_with_one_of(text, "=+-@'") || looks_like_a_number(text) ? "'" : "";
  for (std::string_view rest = text; !rest.empty(); rest.remove_prefix(1)) {
    csv.append(rest.front() == '"' ? 2 : 1, rest.front());
    // Where the comma is the decimal mark, Excel begins a cell after each semicolon.
    csv += rest.front() == ';' && begins_with_one_of(rest.substr(1), "=+-@") ? "'" : "";
  }
  csv += quoted ? "\"" : "";
}

void append_row(std::string& csv, const Values& row) {
  const char* separator = "";
  for (const Value& value : row) {
    csv += std::exchange(separator, ",");
    if (const auto* number = std::get_if<double>(&value)) {
      fmt::format_to(std::back_inserter(csv), "{}", *number);
    } else if (const auto* text = std::get_if<std::string>(&value)) {
      append_text(csv, *text);
    } else if (const auto* time = std::get_if<ClockTime>(&value)) {
      fmt::format_to(std::back_inserter(csv), fmt::runtime(time->date_only ? "{:%F}" : "{:%F %T}"),
                     fmt::gmtime(static_cast<std::time_t>(time->seconds)));
    }
  }
  csv += "\r\n";
}

}  // namespace

std::function<std::string()> csv_pieces(Table table) {
  std::string heading{byte_order_mark};
  append_row(heading, {table.columns.begin(), table.columns.end()});
  return [more = std::move(table.more), heading, going = true]() mutable {
    std::string rows;
    while (going && rows.empty()) {
      going = more([&](const Values& row) { append_row(rows, row); });
    }
    return std::exchange(heading, {}) + rows;
  };
}

}  // namespace cabinetd::exporting
