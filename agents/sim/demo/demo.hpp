#pragma once

#include <optional>
#include <string>

namespace cabinetd::sim::demo {

struct Options {
  std::optional<double> seconds;  ///< Empty: until a signal.
  std::string brand = "pylontech";
};

/// Throws std::invalid_argument for a brand that the daemon refuses, and std::runtime_error when a
/// program that it started ends.
void run(const Options& options);

}  // namespace cabinetd::sim::demo
