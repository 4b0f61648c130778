#pragma once

#include <filesystem>
#include <memory>
#include <optional>

#include "daemon/cabinet/controller.hpp"
#include "daemon/history/event.hpp"
#include "daemon/history/reader.hpp"

namespace cabinetd {

/// Since the history began. They only rise.
struct EnergyTotals {
  double charged_kwh = 0;
  double discharged_kwh = 0;
};

/// The cabinet's past. No method waits for the disk unless it says so.
class History : public EventLog {
 public:
  explicit History(const std::filesystem::path& /*state_dir*/) {}

  /// From the control loop, after each step.
  void observe(const std::shared_ptr<const Decision>& /*decision*/) {}
  void record(Event /*event*/) override {}
  [[nodiscard]] bool failing() const { return false; }
  /// Empty until the stored totals have been read.
  [[nodiscard]] std::optional<EnergyTotals> energy_totals() const { return std::nullopt; }
  /// From any thread. It waits for the disk, and throws std::runtime_error with the cause.
  [[nodiscard]] HistoryReader reader() const;
  /// Waits until what is pending is on disk, or for `longest`.
  void flush(Duration /*longest*/) {}
};

}  // namespace cabinetd
