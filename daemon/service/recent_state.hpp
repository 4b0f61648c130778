#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/cabinet/controller.hpp"
#include "daemon/log/log.hpp"
#include "daemon/service/bus_set.hpp"

namespace cabinetd {

/// What lets a restarted daemon go on where the last one stopped.
struct RecentState {
  Instant saved_at;
  std::vector<BusMemory> buses;
  ControlMemory control;
};

std::string to_text(const RecentState& state);
/// Empty if `text` is damaged, of another version, or too old to say anything about `now`.
std::optional<RecentState> recent_state_from(std::string_view text, Instant now);

/// Keeps it in RAM: a card would not bear a write each second, and its times mean nothing after a
/// boot.
class RecentStateFile {
 public:
  explicit RecentStateFile(const std::filesystem::path& state_dir);

  [[nodiscard]] RecentState load(Instant now) const;
  void save(const RecentState& state);

 private:
  std::filesystem::path file_;
  log::Outage outage_{"state for a quick restart"};
};

}  // namespace cabinetd
