#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "agents/sim/cabinet.hpp"

namespace cabinetd::sim::stock {

struct StockSettings {
  std::string protocol;
  std::string variant;
  std::optional<int> baud;
  CabinetSettings cabinet;
  std::filesystem::path link;
  std::filesystem::path trace_file;  ///< Empty for none.
};

/// Serves a cabinet in a stock protocol by the real clock, and obeys lines on standard input, until
/// a signal stops it. Our own firmware protects the cells behind the stock replies.
void serve(const StockSettings& settings);

}  // namespace cabinetd::sim::stock
