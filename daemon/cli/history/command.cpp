#include "daemon/cli/commands.hpp"

namespace cabinetd::cli {

void add_history_commands(CLI::App& /*app*/, const GlobalOptions& /*options*/) {}

}  // namespace cabinetd::cli
