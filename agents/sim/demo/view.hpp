#pragma once

#include <string>
#include <vector>

#include "agents/sim/demo/household.hpp"
#include "agents/sim/demo/status.hpp"

namespace cabinetd::sim::demo {

inline constexpr int pack_count = 20;
/// The cells run this much faster than the clock, so that the SOC moves while someone watches.
inline constexpr int cell_speed = 20;

/// Everything that the demo shows.
struct Picture {
  std::string brand;
  std::string link;  ///< "CAN" or "RS485".
  std::string url;   ///< Of the web page.
  std::string password_command;
  double elapsed_s = 0;
  Figure all_online_after_s;
  Status status;
  Heard heard;
  Scene scene;
  Draw draw;
  std::string last_logged;  ///< By the daemon.
};

using Lines = std::vector<std::string>;

/// What is running, and where to see it.
Lines introduction(const Picture& picture);

/// The live view, at most 100 columns by 40 lines, with the least important lines last.
Lines screen(const Picture& picture);

std::string progress_line(const Picture& picture);

Lines summary(const Picture& picture);

}  // namespace cabinetd::sim::demo
