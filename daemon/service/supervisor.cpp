#include "daemon/service/supervisor.hpp"

#include <algorithm>

#include <fmt/core.h>
#include <systemd/sd-daemon.h>

namespace cabinetd {
namespace {

std::string summary(const CabinetState& cabinet) {
  std::string text =
      fmt::format("{} of {} packs online", cabinet.packs.online, cabinet.packs.known);
  if (cabinet.totals) {
    text += fmt::format(", {} %, {:.1f} V, {:.0f} A", cabinet.totals->soc.nearest(1_pct),
                        cabinet.totals->voltage.in(1_V), cabinet.totals->current.in(1_A));
  }
  return text;
}

}  // namespace

Supervisor::Supervisor() {
  std::uint64_t timeout_us = 0;
  if (sd_watchdog_enabled(0, &timeout_us) > 0) {
    report_every_ = std::min<Duration>(report_every_, std::chrono::microseconds{timeout_us / 4});
  }
}

void Supervisor::control_has_run(const CabinetState& cabinet, Instant now) {
  if (reported_at_ && now - *reported_at_ < report_every_) {
    return;
  }
  sd_notify(
      0, fmt::format("{}WATCHDOG=1\nSTATUS={}", reported_at_ ? "" : "READY=1\n", summary(cabinet))
             .c_str());
  reported_at_ = now;
}

void Supervisor::stopping() { sd_notify(0, "STOPPING=1"); }

}  // namespace cabinetd
