#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <string>

#include "daemon/config/config.hpp"
#include "daemon/service/recent_state.hpp"
#include "protocols/inverter/battery_view.hpp"
#include "tests/soak/site.hpp"
#include "tests/support/scratch_folder.hpp"

namespace cabinetd::soak {

/// The daemon's own parts, joined as the service joins them, but in simulated time. The packs are
/// read at the pace of a 19200 baud bus, with no wire between.
class Gateway {
 public:
  static constexpr int charge_ceiling_a = 1400;

  explicit Gateway(Site& site);
  ~Gateway();

  /// Catches up with the site. Returns what an inverter's plugin is given, if anything.
  std::optional<BatteryView> step(Time elapsed);
  /// As the web page and a scraper would. Throws if a request fails or the history is not saved.
  void browse();
  /// Waits until the history is on disk.
  void rest();

  [[nodiscard]] PerDirection<bool> holds_ordered() const;
  [[nodiscard]] int starts() const { return starts_; }
  [[nodiscard]] int requests() const { return requests_; }

 private:
  class Daemon;

  [[nodiscard]] Instant now() const { return Instant{} + now_.load(); }
  [[nodiscard]] std::int64_t date_s() const;

  Site& site_;
  testing::ScratchFolder folder_;
  std::filesystem::path config_file_;
  Config config_;
  // The history's threads read these two.
  std::atomic<Time> now_{};
  std::atomic<std::int64_t> clock_error_s_ = 0;
  std::optional<RecentState> recent_;
  int starts_ = 0;
  int requests_ = 0;
  std::unique_ptr<Daemon> daemon_;
};

}  // namespace cabinetd::soak
