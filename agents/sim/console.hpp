#pragma once

#include <string>
#include <string_view>

#include "agents/sim/cabinet.hpp"

namespace cabinetd::sim {

/// Does what a line of docs/simulator.md says, and returns what is to be printed, if anything.
/// A bad line throws std::invalid_argument and changes nothing.
std::string obey(Cabinet& cabinet, std::string_view line);

}  // namespace cabinetd::sim
