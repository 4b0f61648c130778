#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "daemon/history/tables.hpp"

namespace cabinetd::history {

/// The samples of one tier and stretch that begin from `from_s` up to but not at `end_s`, by the
/// stretch's own clock.
struct Segment {
  std::int64_t step_s = 0;
  std::int64_t stretch = 0;
  std::int64_t from_s = 0;
  std::int64_t end_s = 0;
};

struct StoredSample {
  std::int64_t step_s = 0;
  Moment start;
  const KnownPack* pack = nullptr;
  Sample sample;
};

/// Goes through segments in order, a piece at a time, with no lock held in between. What it is
/// given by reference must outlive it.
class SampleCursor {
 public:
  /// `unwritten` stands in for the database's rows from its first frame on. An empty `pack_id` is
  /// the cabinet, and none is every pack.
  SampleCursor(Database& database, const PackTable& packs, const Frames& unwritten,
               std::deque<Segment> segments, std::optional<std::string> pack_id);

  /// Empty at the end.
  std::vector<StoredSample> next();

 private:
  void read_stored(const Segment& segment, std::int64_t end_s, std::vector<StoredSample>& piece);
  void read_unwritten(const Segment& segment, std::vector<StoredSample>& piece) const;

  Database& database_;
  const PackTable& packs_;
  const Frames& unwritten_;
  std::deque<Segment> segments_;
  std::optional<std::string> pack_id_;
  std::int64_t lowest_pack_ = 1;
  std::int64_t highest_pack_ = 0;
  std::optional<std::pair<std::int64_t, std::int64_t>> last_time_and_pack_;
};

}  // namespace cabinetd::history
