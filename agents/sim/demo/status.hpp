#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "agents/sim/demo/inverter.hpp"

namespace cabinetd::sim::demo {

struct PackStatus {
  int address = 0;
  std::string id;
  bool online = false;
  Figure voltage_v;
  Figure current_a;
  Figure soc_pct;
  std::vector<double> cells_mv;
  std::vector<double> temperatures_c;
  std::string troubles;
};

/// The cabinet as the daemon tells it.
struct Status : Figures {
  PerDirection<std::string> reasons;
  std::string alarms;
  std::string warnings;
  std::string protocol;  ///< Empty while the daemon is undecided.
  std::vector<PackStatus> pack_list;
};

/// From the output of `cabinetctl status --json`.
Status parse_status(std::string_view text);

struct BrandLink {
  bool is_can = true;
  std::string protocol = "auto";
};

/// From the output of `cabinetctl brands --json NAME`. CAN where there is a choice.
BrandLink parse_brand(std::string_view text);

/// `text` as a string of JSON, and so of YAML.
std::string json_string(std::string_view text);

}  // namespace cabinetd::sim::demo
