#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/buses/stock/line.hpp"
#include "protocols/pack/stock_family.hpp"
#include "protocols/pack/stock_protocol.hpp"

namespace cabinetd::cli {

struct ScanOptions {
  std::string protocol;  ///< Empty: all.
  std::optional<int> baud;
};

struct FoundPack {
  std::optional<int> address;  ///< Empty for a native pack that has none yet.
  Draft draft;
};

struct FoundBus {
  const StockFamily* family = nullptr;
  const StockVariant* variant = nullptr;
  int baud = 0;
  std::vector<FoundPack> packs;
  bool other_master = false;
  bool blank_packs_collide = false;  ///< Several native packs with no address answered at once.
};

struct ScanResult {
  std::optional<FoundBus> bus;
  /// With no bus: what a pack that replied had wrong, or that only noise came.
  std::string hint;
};

/// Called before each address is tried, with the share of the work that is done.
using ScanProgress = std::function<void(double done, std::string_view doing)>;

/// Tries every protocol and speed on the likeliest address first. A bus has one protocol, so the
/// first that answers is then tried on every address. Sends only reads.
ScanResult scan(Line& line, const ScanOptions& options, const ScanProgress& progress);

}  // namespace cabinetd::cli
