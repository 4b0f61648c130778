#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "daemon/cabinet/controller.hpp"
#include "daemon/history/clock.hpp"
#include "daemon/history/event.hpp"
#include "daemon/history/reader.hpp"

namespace cabinetd {

/// Since the history began. They only rise.
struct EnergyTotals {
  double charged_kwh = 0;
  double discharged_kwh = 0;
};

/// What the history asks of the gateway, from any thread. Tests put a simulated one in its place.
struct HistorySurroundings {
  std::function<ClockReading()> clock = read_system_clock;
  std::string boot_id = read_boot_id();
  std::function<std::uintmax_t(const std::filesystem::path&)> free_bytes =
      [](const std::filesystem::path& folder) { return std::filesystem::space(folder).available; };
  /// Times the disk. It is apart from `clock`, which a simulation runs faster than any disk.
  std::function<Instant()> stopwatch = Instant::clock::now;
};

/// The cabinet's past. No method waits for the disk unless it says so.
class History : public EventLog {
 public:
  explicit History(const std::filesystem::path& state_dir, HistorySurroundings surroundings = {});
  /// What has not been flushed is lost.
  ~History() override;

  /// From the control loop, after each step.
  void observe(const std::shared_ptr<const Decision>& decision);
  void record(Event event) override;
  /// Writes fail or hang, or a corrupt file has lately been set aside.
  [[nodiscard]] bool failing() const;
  /// Those that are on disk, so that no crash can lower them. Empty until they have been read.
  [[nodiscard]] std::optional<EnergyTotals> energy_totals() const;
  /// From any thread. It waits for the disk, and throws std::runtime_error with the cause.
  [[nodiscard]] HistoryReader reader() const;
  /// Waits until what is pending is on disk, or for `longest`.
  void flush(Duration longest);
  /// Waits until the work that is due has been done. A caller in simulated time, which outruns the
  /// threads, calls this at least every 200 steps.
  void catch_up();

 private:
  class Workers;
  std::unique_ptr<Workers> workers_;
};

}  // namespace cabinetd
