#pragma once

#include <utility>
#include <vector>

#include "daemon/buses/native/modbus_line.hpp"
#include "protocols/native/unique_id.hpp"

namespace cabinetd::native {

/// Chooses the questions that bring every unclaimed pack to answer alone.
///
/// With the chain wired, the empty prefix reaches only the first unclaimed pack, and so the packs
/// come up in their order. Without it they collide, and the prefix is split until one is left. A
/// clean answer may hide others, so the search ends only when the empty prefix meets silence. The
/// caller claims each pack that answers before asking again.
class IdSearch {
 public:
  [[nodiscard]] bool finished() const { return prefixes_.empty(); }
  [[nodiscard]] const KeyPrefix& prefix() const { return prefixes_.back(); }
  /// Tried last, so that a chain line stuck at busy, or a line still settling, hides no pack.
  [[nodiscard]] bool ignores_chain() const { return silent_passes_ + 1 == silent_passes_to_finish; }
  /// The last question met silence, and this one will tell whether all are found.
  [[nodiscard]] bool is_making_sure() const { return silent_passes_ > 0; }

  void hear(Reply::Outcome outcome) {
    const KeyPrefix asked = prefixes_.back();
    prefixes_.pop_back();
    heard_in_pass_ = heard_in_pass_ || outcome != Reply::Outcome::silent;
    if (++questions_ == most_questions ||
        (outcome == Reply::Outcome::garbled && asked.bits == deepest_split)) {
      prefixes_.clear();
    } else if (outcome == Reply::Outcome::garbled) {
      prefixes_.push_back(asked.followed_by(true));
      prefixes_.push_back(asked.followed_by(false));
    } else if (prefixes_.empty()) {
      silent_passes_ = std::exchange(heard_in_pass_, false) ? 0 : silent_passes_ + 1;
      if (silent_passes_ < silent_passes_to_finish) {
        prefixes_.emplace_back();
      }
    }
  }

 private:
  /// Keys differ, so garbage at their full length is noise or a babbling pack.
  static constexpr std::size_t deepest_split = KeyPrefix::most_bits;
  /// Several times what a full bus takes. The next sweep's probe starts another search if need be.
  static constexpr int most_questions = 400;
  /// More than one, because a question can be lost to noise and an answer can be late.
  static constexpr int silent_passes_to_finish = 3;

  std::vector<KeyPrefix> prefixes_{KeyPrefix{}};
  int silent_passes_ = 0;
  bool heard_in_pass_ = false;
  int questions_ = 0;
};

}  // namespace cabinetd::native
