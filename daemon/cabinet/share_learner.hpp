#pragma once

#include <optional>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "daemon/cabinet/pack_state.hpp"
#include "daemon/cabinet/share_model.hpp"

namespace cabinetd {

struct LearntShare {
  std::string pack_key;
  ShareLine line;
};

struct LearntShares {
  std::vector<LearntShare> packs;
  double drive_a = 0;
};

/// Learns how the packs share current.
///
/// Packs are read one after another while the load moves, so their currents cannot be compared as
/// they come. The learner picks a moment, waits until every pack has been read on both sides of it,
/// and interpolates. The more the readings moved across that moment, the less it learns from them.
class ShareLearner {
 public:
  /// The line of each pack, in the order given.
  std::vector<ShareLine> update(std::span<const PackState> packs, Instant now);

  [[nodiscard]] LearntShares learnt() const;
  /// Before the first update: each pack begins with the line that it had at `learnt_at`.
  void resume(const LearntShares& shares, Instant learnt_at);

 private:
  struct Sample {
    Instant at;
    double current_a = 0;
  };
  struct Learner {
    ShareFilter filter;
    bool conducting = false;
    std::optional<int> open_paths;  ///< At the last step. Empty before the first.
    int joining_readings = 0;       ///< Still to be taken as they are, since a MOSFET closed.
    /// By such a reading at a drive that may have been old, or by what held before a restart.
    bool placed_roughly = false;
    Instant read_at;
    std::optional<Sample> before;
    std::optional<Sample> after;
    Instant listed_at;

    void observe(const PackState& pack, Instant moment, double drive_a);
  };

  Learner& learner_of(const PackState& pack, Instant now);
  void learn(const std::vector<Learner*>& learners);

  std::unordered_map<std::string, Learner> learners_;
  std::unordered_map<std::string, ShareLine> resumed_;
  Instant resumed_from_;
  Instant moment_;
  std::optional<Instant> aged_at_;
  double drive_a_ = 0;
};

}  // namespace cabinetd
