#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace cabinetd {

enum class UpdateStage : std::uint8_t {
  waiting,
  standing_aside,
  writing,
  restarting,
  done,
  failed,
  skipped
};

struct PackProgress {
  std::string id;
  std::string name;
  int bus = 0;
  UpdateStage stage = UpdateStage::waiting;
  int written_pct = 0;
  std::string reason;  ///< Why it was skipped or failed, or what it waits for.
};

/// The update under way, or the last one.
struct UpdateReport {
  enum class State : std::uint8_t { idle, running, done, failed };

  State state = State::idle;
  std::string board;
  std::string version;
  std::uint32_t checksum = 0;
  std::string error;
  std::vector<PackProgress> packs;  ///< In the order of their turns.
};

}  // namespace cabinetd
