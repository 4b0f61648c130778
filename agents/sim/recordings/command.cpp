#include "agents/sim/commands.hpp"

namespace cabinetd::sim {

void add_recording_commands(CLI::App& /*app*/) {}

}  // namespace cabinetd::sim
