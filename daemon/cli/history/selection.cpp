#include "daemon/cli/history/selection.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <chrono>
#include <ctime>
#include <stdexcept>
#include <utility>

#include <fmt/chrono.h>

#include "daemon/export/plain_text.hpp"

namespace cabinetd::cli {
namespace {

constexpr auto seconds_in_unit =
    std::to_array<std::pair<std::string_view, std::int64_t>>({{"s", 1},
                                                              {"m", 60},
                                                              {"min", 60},
                                                              {"h", 3600},
                                                              {"d", 86'400},
                                                              {"w", 604'800},
                                                              {"y", 31'536'000}});

/// Only if `typed` is exactly in that pattern, and names a day that exists.
std::optional<std::tm> calendar_time(const std::string& typed, const char* pattern) {
  std::tm time{};
  const char* rest = strptime(typed.c_str(), pattern, &time);
  const std::chrono::year_month_day day =
      std::chrono::year{time.tm_year + 1900} / (time.tm_mon + 1) / time.tm_mday;
  const bool valid =
      rest != nullptr && *rest == '\0' && day.ok() && day.year() >= std::chrono::year{1970};
  return valid ? std::optional{time} : std::nullopt;
}

std::int64_t seconds_of(std::tm time, bool in_utc) {
  time.tm_isdst = -1;
  return in_utc ? timegm(&time) : std::mktime(&time);
}

std::int64_t end_of_day(std::tm day, RangeEnd end, bool in_utc) {
  const int after = end == RangeEnd::last ? 1 : 0;
  return seconds_of({.tm_mday = day.tm_mday + after, .tm_mon = day.tm_mon, .tm_year = day.tm_year},
                    in_utc) -
         after;
}

std::optional<std::int64_t> moment_in(const std::string& typed, RangeEnd end, std::int64_t now_s) {
  if (const std::optional<std::int64_t> ago_s = seconds_from_text(typed == "now" ? "0s" : typed)) {
    return now_s - *ago_s;
  }
  if (typed == "today" || typed == "yesterday") {
    std::tm day = fmt::localtime(static_cast<std::time_t>(now_s));
    day.tm_mday -= typed == "today" ? 0 : 1;
    return end_of_day(day, end, false);
  }
  const bool in_utc = typed.ends_with('Z');
  const std::string bare = typed.substr(0, typed.size() - (in_utc ? 1 : 0));
  if (const std::optional<std::tm> day = calendar_time(bare, "%F")) {
    return end_of_day(*day, end, in_utc);
  }
  for (const char* pattern : {"%F %R", "%F %T", "%FT%R", "%FT%T"}) {
    if (const std::optional<std::tm> time = calendar_time(bare, pattern)) {
      return seconds_of(*time, in_utc);
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<std::int64_t> seconds_from_text(std::string_view typed) {
  std::uint32_t count = 0;
  const auto [rest, error] = std::from_chars(typed.begin(), typed.end(), count);
  for (const auto& [unit, seconds] : seconds_in_unit) {
    if (error == std::errc{} && std::string_view{rest, typed.end()} == unit) {
      return count * seconds;
    }
  }
  return std::nullopt;
}

std::int64_t time_from_text(const std::string& typed, RangeEnd end, std::int64_t now_s) {
  if (const std::optional<std::int64_t> time_s = moment_in(typed, end, now_s)) {
    return std::max<std::int64_t>(*time_s, 0);
  }
  throw std::invalid_argument{fmt::format(
      R"("{}" is not a time; try 30m, 24h, 7d, today, 2026-12-01 or "2026-12-01 14:30")",
      plain_text(typed))};
}

std::string Selection::query() const {
  const std::int64_t now_s = std::time(nullptr);
  std::string text = pack ? "&pack=" + percent_encoded(*pack) : "";
  const std::int64_t from_s = since ? time_from_text(*since, RangeEnd::first, now_s) : 0;
  if (since) {
    text += fmt::format("&from_s={}", from_s);
  }
  if (until) {
    const std::int64_t to_s = time_from_text(*until, RangeEnd::last, now_s);
    if (to_s < from_s) {
      throw std::invalid_argument{fmt::format("--until {} is before --since {}", *until, *since)};
    }
    text += fmt::format("&to_s={}", to_s);
  } else if (from_s > now_s) {
    throw std::invalid_argument{fmt::format("--since {} is in the future", *since)};
  }
  return text;
}

std::string percent_encoded(std::string_view text) {
  std::string encoded;
  for (const char letter : text) {
    const auto byte = static_cast<unsigned char>(letter);
    encoded += std::isalnum(byte) != 0 ? std::string{letter} : fmt::format("%{:02X}", byte);
  }
  return encoded;
}

}  // namespace cabinetd::cli
