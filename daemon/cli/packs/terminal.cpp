#include "daemon/cli/packs/terminal.hpp"

#include <algorithm>
#include <cstdio>

#include <fmt/core.h>
#include <unistd.h>

namespace cabinetd::cli {

void print_table(const std::vector<Row>& rows) {
  std::vector<std::size_t> widths;
  for (const Row& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t column = 0; column < row.size(); ++column) {
      widths[column] = std::max(widths[column], row[column].size());
    }
  }
  for (const Row& row : rows) {
    std::string line;
    for (std::size_t column = 0; column < row.size(); ++column) {
      line += fmt::format("{:<{}}", row[column], widths[column] + 2);
    }
    fmt::print("{}\n", line.substr(0, line.find_last_not_of(' ') + 1));
  }
}

void print_warnings(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) {
    fmt::print(stderr, "warning: {}\n", warning);
  }
}

Progress::Progress(std::string_view doing, std::size_t done, std::size_t total) {
  if (isatty(STDERR_FILENO) == 1) {
    fmt::print(stderr, "{} {} of {}", doing, done + 1, total);
  }
}

Progress::~Progress() {
  if (isatty(STDERR_FILENO) == 1) {
    std::fputs("\r\033[K", stderr);
  }
}

}  // namespace cabinetd::cli
