#include "daemon/cli/commands.hpp"

namespace cabinetd::cli {

void add_update_command(CLI::App& /*app*/, const GlobalOptions& /*options*/) {}

}  // namespace cabinetd::cli
