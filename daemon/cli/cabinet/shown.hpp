#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include <boost/json/fwd.hpp>

/// Values from the daemon's JSON, as a terminal shows them.
namespace cabinetd::cli::shown {

inline constexpr const char* unknown = "-";

/// One broken byte in a pack's name must not keep all the rest from being shown.
boost::json::value parse(std::string_view reply);

std::string text(const boost::json::value& value);
std::string number(const boost::json::value& value, int decimals = 0);
/// Of an array, as in `3301..3309`.
std::string range_of(const boost::json::value& values);
/// As in `2026-12-21 09:30:00`.
std::string local_time(std::int64_t time_s);

/// To standard output, at once. Throws if that fails.
void print_now(std::string_view lines);
/// On one line.
void print_json(const boost::json::value& document);

}  // namespace cabinetd::cli::shown
