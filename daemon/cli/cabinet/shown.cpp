#include "daemon/cli/cabinet/shown.hpp"

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <system_error>
#include <vector>

#include <boost/json/parse.hpp>
#include <fmt/chrono.h>

#include "daemon/export/plain_text.hpp"
#include "daemon/http/json_text.hpp"

namespace cabinetd::cli::shown {

boost::json::value parse(std::string_view reply) { return boost::json::parse(plain_json(reply)); }

std::string text(const boost::json::value& value) {
  return value.is_null() ? unknown : plain_text(value.as_string());
}

std::string number(const boost::json::value& value, int decimals) {
  return value.is_null() ? unknown : fmt::format("{:.{}f}", value.to_number<double>(), decimals);
}

std::string range_of(const boost::json::value& values) {
  std::vector<double> known;
  for (const boost::json::value& value : values.as_array()) {
    if (!value.is_null()) {
      known.push_back(value.to_number<double>());
    }
  }
  return known.empty()
             ? unknown
             : fmt::format("{:.0f}..{:.0f}", std::ranges::min(known), std::ranges::max(known));
}

std::string local_time(std::int64_t time_s) {
  return fmt::format("{:%F %T}", fmt::localtime(static_cast<std::time_t>(time_s)));
}

void print_now(std::string_view lines) {
  if (std::fwrite(lines.data(), 1, lines.size(), stdout) != lines.size() ||
      std::fflush(stdout) != 0) {
    throw std::system_error{errno, std::generic_category(), "cannot write to standard output"};
  }
}

void print_json(const boost::json::value& document) {
  print_now(plain_json(json_text(document)) + '\n');
}

}  // namespace cabinetd::cli::shown
