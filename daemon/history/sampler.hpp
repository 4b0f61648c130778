#pragma once

#include <array>
#include <map>
#include <string>

#include "daemon/history/sample.hpp"
#include "daemon/history/subject.hpp"

namespace cabinetd::history {

/// Rolls readings up into the frames of every tier. Pure: time is passed in.
class Sampler {
 public:
  /// Moves the frames that are over at `now` to `finished`. Call it before each add().
  void advance(Moment now, Frames& finished);
  /// Takes the cabinet's totals, and each believable reading that is new. False if there was none.
  bool add(const CabinetState& cabinet, const Subjects& packs);
  /// Adds the unfinished frames as they stand.
  void copy_open_frames(Frames& frames) const;

 private:
  struct Source {
    std::string name;
    Instant read_at;
    std::array<Rollup, tiers.size()> rollups;

    void add(std::span<const Extent> extents, std::size_t places_without_cells);
  };

  void copy_frame(std::size_t tier, Frames& frames) const;

  std::array<Moment, tiers.size()> starts_;
  std::map<std::string, Source, std::less<>> sources_;
};

}  // namespace cabinetd::history
