#pragma once

#include <string>
#include <vector>

#include "daemon/http/client.hpp"
#include "daemon/packs/pack.hpp"

namespace cabinetd::cli {

/// A pack as the status shows it.
struct ListedPack {
  std::string id;
  std::string place;  ///< BUS:ADDRESS.
  bool native = false;
  bool online = false;

  [[nodiscard]] bool reachable() const { return native && online; }
  /// Why it is not reachable.
  [[nodiscard]] std::string obstacle() const;
};

/// With those that the daemon hears but has not taken on.
std::vector<ListedPack> list_packs(const DaemonClient& daemon);

}  // namespace cabinetd::cli
