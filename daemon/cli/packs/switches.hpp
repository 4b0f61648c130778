#pragma once

#include <cstdint>
#include <string_view>

#include "daemon/cli/packs/pack.hpp"

namespace cabinetd::cli {

/// Switches all native packs at once, and reports the result. Throws if any pack of the cabinet
/// may have been left as it was.
void switch_cabinet(const DaemonClient& daemon, bool on);

/// `mode` is `on`, `off` or `auto`. Throws if the switch does not follow.
void force_switch(const Pack& pack, std::string_view name, std::string_view mode,
                  std::uint16_t seconds);

/// Throws if the pack stays awake.
void force_sleep(const Pack& pack);

}  // namespace cabinetd::cli
