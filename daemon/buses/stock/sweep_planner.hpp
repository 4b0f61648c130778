#pragma once

#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "protocols/instant.hpp"
#include "protocols/pack/stock_family.hpp"

namespace cabinetd {

/// Keeps some side work to a sixteenth of a bus's time.
class Ration {
 public:
  [[nodiscard]] bool allows(Instant now) const { return now >= next_at_; }
  void spend(Instant began, Instant now) { next_at_ = now + 15 * (now - began); }

 private:
  Instant next_at_;
};

/// Whose turn it is. A sweep takes in every live address, and now and then one that is silent.
class SweepPlanner {
 public:
  /// With none `listed`, the variant's addresses are searched.
  SweepPlanner(const StockVariant& variant, const std::vector<int>& listed);

  /// No address is live, and the sweep that now begins tries them all.
  void restart(Instant now);
  [[nodiscard]] bool sweep_over() const { return sweep_.empty(); }
  /// How long the next sweep must still wait. Not positive if it may begin.
  [[nodiscard]] Duration rest(Instant now) const { return began_ + shortest_sweep_ - now; }
  /// `was_heard` tells whether an address has spoken out of turn.
  void plan_sweep(Instant now, const std::function<bool(int)>& was_heard);

  [[nodiscard]] int next() const { return sweep_.front(); }
  /// Each of these ends the turn of `next()`.
  void succeeded(Instant now);
  void failed(Instant began, Instant now, bool replied);

  [[nodiscard]] bool is_live(int address) const { return addresses_.at(address).live; }
  /// This sweep tries every address.
  [[nodiscard]] bool searching() const { return searching_; }
  [[nodiscard]] bool first_sweep_done() const { return first_sweep_done_; }
  /// Long enough for as many failures as leave a pack live.
  [[nodiscard]] Duration reading_lifetime() const;

 private:
  struct Address {
    bool expected = false;  ///< Listed, or has replied.
    bool live = false;
    int failures = 0;
    Instant tried_at;
  };

  std::optional<int> next_to_probe();
  void end_turn(Instant now);

  Duration shortest_sweep_;
  bool one_pack_only_;
  std::map<int, Address> addresses_;
  std::deque<int> sweep_;
  Instant began_;
  Duration longest_sweep_{};  ///< Of this one and the last.
  bool searching_ = false;
  bool search_wanted_ = false;
  bool first_sweep_done_ = false;
  Ration probes_;
  bool probing_expected_ = false;
};

}  // namespace cabinetd
