#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "daemon/cli/doctor/facts.hpp"

namespace cabinetd::cli::doctor {

/// A warning may be harmless or meant, and does not fail the run.
enum class Result : std::uint8_t { ok, warning, failure };

struct Check {
  Result result = Result::ok;
  std::string name;  ///< For scripts, as in "port_missing".
  std::string text;
  std::string mend;     ///< Empty if it is ok.
  std::string subject;  ///< As in "bus 1".
};

using Checks = std::vector<Check>;

/// Pure.
Checks judge(const Facts& facts);

/// What the daemon says of each of its links, counted from 0, and of the battery.
Check judge_bus_traffic(const BusConfig& bus, std::size_t index, const boost::json::value& status);
Checks judge_inverter_traffic(const InverterConfig& inverter, std::size_t index,
                              const boost::json::value& status);
Checks judge_conditions(const boost::json::value& status);

}  // namespace cabinetd::cli::doctor
