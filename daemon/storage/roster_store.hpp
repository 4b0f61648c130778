#pragma once

#include <string>
#include <vector>

namespace cabinetd {

struct RosterEntry {
  std::string id;
  int address = 0;

  bool operator==(const RosterEntry&) const = default;
};

/// Which pack has which address, for each port. Calls come from any thread and never wait for the
/// disk.
class RosterStore {
 public:
  virtual ~RosterStore() = default;

  [[nodiscard]] virtual std::vector<RosterEntry> roster(const std::string& port) const = 0;
  virtual void save_roster(const std::string& port, const std::vector<RosterEntry>& entries) = 0;
};

}  // namespace cabinetd
