#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace cabinetd::cli {

using Row = std::vector<std::string>;

/// Each column is as wide as its widest cell.
void print_table(const std::vector<Row>& rows);

/// On standard error.
void print_warnings(const std::vector<std::string>& warnings);

/// A line on standard error that goes with this object. Shown only on a terminal.
class Progress {
 public:
  Progress(std::string_view doing, std::size_t done, std::size_t total);
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();
};

}  // namespace cabinetd::cli
