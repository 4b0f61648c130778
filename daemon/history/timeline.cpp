#include "daemon/history/timeline.hpp"

#include <algorithm>
#include <ctime>
#include <ranges>

#include <fmt/core.h>

namespace cabinetd::history {
namespace {

std::tm local_time(std::int64_t time_s) {
  const std::time_t time = time_s;
  std::tm local{};
  localtime_r(&time, &local);
  return local;
}

}  // namespace

std::optional<Moment> look_back(const Stretches& stretches, std::int64_t span_s) {
  for (const auto& [number, stretch] : std::views::reverse(stretches)) {
    if (stretch.end_s - stretch.first_s >= span_s) {
      return Moment{number, stretch.end_s - span_s};
    }
    span_s -= stretch.end_s - stretch.first_s;
  }
  return std::nullopt;
}

std::optional<Moment> look_ahead(const Stretches& stretches, Moment from, std::int64_t span_s) {
  for (auto each = stretches.lower_bound(from.stretch); each != stretches.end(); ++each) {
    const auto& [number, stretch] = *each;
    const std::int64_t start_s =
        number == from.stretch ? std::max(from.time_s, stretch.first_s) : stretch.first_s;
    if (stretch.end_s - start_s >= span_s) {
      return Moment{number, start_s + span_s};
    }
    span_s -= stretch.end_s - start_s;
  }
  return std::nullopt;
}

std::string local_date(std::int64_t time_s) {
  const std::tm local = local_time(time_s);
  return fmt::format("{:04}-{:02}-{:02}", local.tm_year + 1900, local.tm_mon + 1, local.tm_mday);
}

std::int64_t local_noon(std::int64_t time_s) {
  return start_of_local_hour(time_s) + (12 - local_time(time_s).tm_hour) * hour_s;
}

std::int64_t start_of_local_hour(std::int64_t time_s) {
  const std::tm local = local_time(time_s);
  return time_s - local.tm_min * minute_s - local.tm_sec;
}

}  // namespace cabinetd::history
