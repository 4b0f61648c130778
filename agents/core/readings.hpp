#pragma once

#include <array>
#include <optional>

#include "agents/core/hardware.hpp"
#include "agents/core/profile.hpp"

namespace cabinetd::firmware {

/// The measurements as the pack believes them. A probe that is absent or broken gives no value.
struct Readings {
  std::array<Voltage, most_cells> cells{};
  Voltage lowest_cell;
  Voltage highest_cell;
  Voltage average_cell;
  Voltage pack;
  Current current;
  std::optional<Direction> flow;  ///< None while idle.

  std::array<std::optional<Temperature>, most_cell_probes> cell_temperatures{};
  std::optional<Temperature> coldest_cell;
  std::optional<Temperature> hottest_cell;
  std::optional<Temperature> mosfet;
  std::optional<Temperature> ambient;
  bool probe_failed = false;

  void update(const Measurements& measured, const Profile& profile, const Parameters& parameters);

  [[nodiscard]] Voltage spread() const { return highest_cell - lowest_cell; }
};

}  // namespace cabinetd::firmware
