#pragma once

#include <chrono>
#include <condition_variable>
#include <filesystem>
#include <map>
#include <mutex>
#include <thread>

#include "daemon/log/log.hpp"
#include "daemon/storage/memory.hpp"
#include "daemon/storage/roster_store.hpp"

namespace cabinetd {

/// What must outlive a restart, in one SQLite file. It is read once and served from memory; a
/// thread writes the changes. Trouble with the file is logged and retried, and never stops the
/// daemon.
class StateStore : public Memory, public RosterStore {
 public:
  explicit StateStore(std::filesystem::path file);

  [[nodiscard]] std::optional<std::string> recall(const std::string& key) const override;
  void remember(const std::string& key, const std::optional<std::string>& value) override;
  [[nodiscard]] std::vector<RosterEntry> roster(const std::string& port) const override;
  void save_roster(const std::string& port, const std::vector<RosterEntry>& entries) override;

  /// Waits until every change is on disk. False if that fails or takes too long.
  bool flush(std::chrono::milliseconds timeout);
  [[nodiscard]] bool failing() const;

 private:
  struct Contents {
    std::map<std::string, std::optional<std::string>> facts;
    std::map<std::string, std::vector<RosterEntry>> rosters;

    [[nodiscard]] bool empty() const { return facts.empty() && rosters.empty(); }
  };

  void load();
  void write(const Contents& changes);
  void write_changes(const std::stop_token& stop);
  /// Runs `action`. Returns false if it fails; a corrupt file is then set aside.
  template <typename Action>
  bool attempt(Action action);

  const std::filesystem::path file_;
  log::Outage outage_;

  mutable std::mutex mutex_;
  std::condition_variable_any changed_;
  Contents contents_;
  Contents unwritten_;
  bool writing_ = false;
  bool failing_ = false;

  std::jthread writer_;
};

}  // namespace cabinetd
