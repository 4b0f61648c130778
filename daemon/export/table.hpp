#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <variant>
#include <vector>

/// What is exported, whatever the format.
namespace cabinetd::exporting {

/// A date and time as a clock shows it, in seconds since that clock showed 1970. A spreadsheet
/// knows no zones, so the column's name gives it.
struct ClockTime {
  std::int64_t seconds = 0;
  bool date_only = false;
};

/// The first is unknown. Text may hold any bytes.
using Value = std::variant<std::monostate, double, std::string, ClockTime>;
using Values = std::vector<Value>;
using RowSink = std::function<void(const Values&)>;

struct Table {
  std::string name;
  std::vector<std::string> columns;
  /// Hands a few more rows to the sink, perhaps none. False once there are no more.
  std::function<bool(const RowSink&)> more;
};

}  // namespace cabinetd::exporting
