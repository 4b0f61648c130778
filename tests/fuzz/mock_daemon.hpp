#pragma once

#include <atomic>
#include <map>
#include <optional>

#include "daemon/api/backend.hpp"
#include "daemon/history/history.hpp"
#include "daemon/http/route.hpp"
#include "daemon/update/updater.hpp"
#include "tests/fuzz/resting_pack.hpp"
#include "tests/support/scratch_folder.hpp"

namespace cabinetd::fuzz {

/// Every route, over a real history and a cabinet of three: pack 1 runs the real firmware, pack 2
/// is offline and pack 3 has a stock BMS.
class MockDaemon : public ApiBackend, EventLog {
 public:
  MockDaemon();

  /// Forgets what requests have done. From now on the pack's registers read as in `lies`.
  void start_over(std::map<std::uint16_t, std::uint16_t> lies);
  [[nodiscard]] const Routes& routes() const { return routes_; }
  /// How often a pack or the cabinet has been told to change.
  [[nodiscard]] int changes() const { return changes_; }

  [[nodiscard]] std::shared_ptr<const Status> status() const override;
  [[nodiscard]] Traffic traffic(std::size_t inverter, std::uint64_t after) const override;
  void set_maintenance(const PackState& /*pack*/, bool /*on*/) override { ++changes_; }
  void forget(const PackState& /*pack*/) override { ++changes_; }
  native::Registers exchange(int bus, const std::string& pack_id,
                             const native::Request& request) override;

 private:
  void record(Event /*event*/) override { ++changes_; }
  void live_a_minute();

  testing::ScratchFolder folder_;
  std::atomic<int> seconds_ = 0;
  History history_;
  Updater updater_{*this, *this};
  Routes routes_;

  std::shared_ptr<const Status> status_on_;
  std::shared_ptr<const Status> status_off_;
  bool switched_off_ = false;
  std::optional<RestingPack> pack_;
  std::map<std::uint16_t, std::uint16_t> lies_;
  int changes_ = 0;
};

}  // namespace cabinetd::fuzz
