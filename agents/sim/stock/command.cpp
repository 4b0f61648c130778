#include "agents/sim/commands.hpp"

namespace cabinetd::sim {

void add_stock_command(CLI::App& /*app*/) {}

}  // namespace cabinetd::sim
