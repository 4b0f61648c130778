#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tests/soak/site.hpp"

namespace cabinetd::soak {

enum class Rule : std::uint8_t {
  no_overload,
  no_current_when_unfit,
  within_configuration,
  rises_slowly,
  stop_without_packs,
  frames_go_on,
  restart_carries_load,
  true_soc,
  no_false_alarm,
  disobedience_ends,
  pack_protects_itself,
  pack_keeps_time,
  pack_keeps_hold,
};

struct RuleTerms {
  std::string_view words;
  Time allowance;  ///< For how long at a stretch it may be untrue.
};

/// In the order of `Rule`.
inline constexpr auto rule_terms = std::to_array<RuleTerms>({
    // The board's over-current protection waits 4 s.
    {"at the limit, no pack would pass its rated 100 A", Time{3750}},
    // A sweep, and the 3 s for which a pack is left to open by itself.
    {"no current is allowed through a pack unfit for it", Time{5000}},
    {"limits are within the configured ones, and match the enables", Time{0}},
    {"a limit rises by at most 60 A a second", Time{0}},
    {"with no pack to be heard: a stop and the link alarm", Time{4000}},
    {"frames come while the daemon runs, and after a crash", Time{2000}},
    {"a crash does not cut into the running load", Time{0}},
    {"the SOC is within 10 points of the truth", Time{5000}},
    {"no alarm while most packs are well", Time{2000}},
    {"current against a limit of zero is cut off", Time{50'000}},
    {"a pack beyond a trip level has opened", Time{2000}},
    {"a failed sensor trips and releases after 2 s", Time{250}},
    {"a pack that is held open stays open", Time{0}},
});

struct RuleScore {
  int breaches = 0;
  Time longest{};  ///< For which it was untrue.
  Time first_breach_at{};
};

/// Holds what the inverter is told against the simulator's truth. It shares no arithmetic with the
/// controller, and its levels are typed from the board's specification and the manual.
class Judge {
 public:
  explicit Judge(const Site& site) : site_{site} {}

  /// After each step. `told` is empty if no frames were sent.
  void observe(const std::optional<Told>& told, PerDirection<bool> holds_ordered, Time elapsed);

  /// Whether a rule is untrue, and still within its allowance.
  [[nodiscard]] bool is_waiting() const { return waiting_; }
  [[nodiscard]] const std::array<RuleScore, rule_terms.size()>& scores() const { return scores_; }

 private:
  struct PackRecord {
    Time reachable_for{};
    Time silent_for{};
    PerDirection<Time> unfit_for;  ///< As of when it could last be heard.
    PerDirection<bool> held;
    bool sensor_tripped = false;
    Time sensor_differs_for{};
  };

  /// `subject` tells apart the packs or directions that a rule is kept for.
  void expect(Rule rule, bool is_true, std::size_t subject = 0);
  void watch_pack(std::size_t index, PerDirection<bool> holds_ordered);
  void watch_sensor(std::size_t index);
  void check_continuity(const std::optional<Told>& told);
  void check_limit(const Told& told, Direction direction);
  void check_state(const Told& told);
  [[nodiscard]] double bearable_a(Direction direction) const;
  [[nodiscard]] bool must_stop(Direction direction) const;

  const Site& site_;
  Time elapsed_{};
  std::array<PackRecord, pack_count> packs_{};
  std::optional<Told> last_told_;  ///< In this life of the daemon.
  double load_at_crash_a_ = 0;
  Time crashed_at_{};
  Time disobeyed_until_{};
  std::array<std::array<Time, pack_count>, rule_terms.size()> untrue_for_{};
  std::array<RuleScore, rule_terms.size()> scores_{};
  bool waiting_ = false;
};

}  // namespace cabinetd::soak
