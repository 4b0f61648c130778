#pragma once

#include <array>
#include <functional>
#include <set>
#include <string>
#include <vector>

#include "daemon/cabinet/controller.hpp"
#include "tests/support/presets.hpp"
#include "tests/support/sample_packs.hpp"
#include "tests/support/text.hpp"

namespace cabinetd::testing {

/// The controller, fed each second with readings that a test writes itself.
struct ControlRig {
  explicit ControlRig(std::size_t packs, BatterySettings settings = lfp_16s(),
                      const ChargeProgress& resumed = {})
      : readings(packs, sample_reading()), controller{std::move(settings), resumed} {}

  const CabinetState& run_for(std::chrono::seconds time) {
    for (const Instant end = now + time; now < end;) {
      now += std::chrono::seconds{1};
      auto next = std::make_shared<BusSnapshot>(sample_bus(readings, now));
      for (const std::size_t index : silent) {
        next->packs[index] = bus->packs[index];
        next->packs[index].answering = false;
      }
      shape_bus(*next);
      bus = next;
      decision = controller.step(std::array{bus}, in_maintenance, now);
    }
    return decision.cabinet;
  }
  const CabinetState& step() { return run_for(std::chrono::seconds{1}); }

  /// Long enough for any ramp to end.
  const CabinetState& settle() { return run_for(std::chrono::seconds{50}); }

  void set_currents(const std::vector<Current>& currents) {
    for (std::size_t index = 0; index < currents.size(); ++index) {
      readings.at(index).current = currents[index];
    }
  }

  void set_all_cells(Voltage cell) {
    for (PackReading& reading : readings) {
      reading.cells.assign(reading.cells.size(), cell);
      reading.voltage = cell * reading.cells.size();
    }
  }

  std::vector<PackReading> readings;
  std::set<std::size_t> silent;
  std::set<std::string> in_maintenance;
  std::function<void(BusSnapshot&)> shape_bus = [](BusSnapshot&) {};

  Controller controller;
  Instant now;
  std::shared_ptr<const BusSnapshot> bus;
  Decision decision;
};

}  // namespace cabinetd::testing
