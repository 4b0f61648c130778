#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "daemon/history/batch.hpp"
#include "daemon/storage/database.hpp"

namespace cabinetd::history {

/// The connection that writes the history. Every method waits for the disk, and throws
/// DatabaseError.
class Store {
 public:
  static constexpr std::int64_t most_events = 50'000;  ///< Of routine ones, and again of the rest.
  static constexpr std::int64_t most_trip_records = 5000;

  /// `least_totals` carries the totals over from a file that was lost.
  Store(const std::filesystem::path& file, std::string boot_id, const Energy& least_totals);

  /// The database's number for a batch's stretch 0.
  [[nodiscard]] std::int64_t first_stretch() const { return first_stretch_; }
  [[nodiscard]] const Energy& totals() const { return totals_; }
  [[nodiscard]] bool has_moved() const { return database_.has_moved(); }
  [[nodiscard]] std::vector<Standing> standing();

  /// All of it is synced when this returns, and none if it throws.
  void write(const Batch& batch);
  /// Deletes what is past its time or its bound, and looks for early warnings, if that is due.
  void keep_house();
  /// Reads the whole file, and throws if it is corrupt.
  void verify();

 private:
  void write_stretches(const Stretches& stretches);
  void write_frames(const Frames& frames);
  void extend_trips(const Entry& entry);
  void write_standing(const std::vector<Standing>& standing);
  std::int64_t number_of(const KnownPack& pack);
  void thin_samples(const Stretches& stretches);
  void trim_events();

  Database database_;
  std::string boot_id_;
  std::int64_t first_stretch_ = 0;
  Energy totals_;
  std::size_t events_since_trim_;
};

}  // namespace cabinetd::history
