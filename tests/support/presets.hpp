#pragma once

#include <fstream>

#include <fmt/core.h>

#include "daemon/config/config.hpp"
#include "tests/support/scratch_folder.hpp"

namespace cabinetd::testing {

/// The shipped preset, as a configuration file that overrides nothing gets it.
inline BatterySettings preset(Chemistry chemistry, int cells) {
  const ScratchFolder folder;
  const auto file = folder.path() / "cabinetd.yaml";
  std::ofstream{file} << fmt::format(
      "battery: {{chemistry: {}, cells: {}}}\nbuses: [{{port: /dev/bus, protocol: native}}]\n",
      name_of(chemistry), cells);
  return load_config(file).battery;
}

inline const BatterySettings& lfp_16s() {
  static const BatterySettings battery = preset(Chemistry::lfp, 16);
  return battery;
}

}  // namespace cabinetd::testing
