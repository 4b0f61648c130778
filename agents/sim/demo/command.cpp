#include "agents/sim/commands.hpp"

namespace cabinetd::sim {

void add_demo_commands(CLI::App& /*app*/) {}

}  // namespace cabinetd::sim
