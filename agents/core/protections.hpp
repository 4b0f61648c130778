#pragma once

#include <array>
#include <cstdint>

#include "agents/core/profile.hpp"
#include "agents/core/status.hpp"

namespace cabinetd::firmware {

/// Runs a profile's rules: each trips after its delay, and releases, retries or locks as it says.
class Protections {
 public:
  struct Circumstances {
    bool store_failed = false;
    bool forcing_output = false;  ///< The rules for a flat pack are set aside.
  };

  Protections(const Profile& profile, const Parameters& parameters)
      : profile_{profile}, parameters_{parameters} {}

  /// Takes the readings to have held for all of `elapsed`.
  Verdict update(const Status& status, const Circumstances& circumstances, Millis elapsed);
  /// Forgets lock-outs and the trips that have no release level, and the others too if asked.
  void unlatch(bool levels_too);

  /// The most current that starts no rule's delay, and no more than the rating.
  [[nodiscard]] Current lasting_current(Direction direction) const;
  /// That of the first protection in the profile that watches `signal`.
  [[nodiscard]] Level first_trip_level(Signal signal) const;

 private:
  struct State {
    Stopwatch pending;  ///< Towards the trip, or once tripped towards the release.
    Stopwatch since_trip;
    bool tripped = false;
    bool locked = false;
  };
  /// Trips in a row. All of one direction's rules that can lock count together.
  struct Streak {
    Stopwatch since_release;
    std::uint8_t trips = 0;
  };
  struct Inputs;

  [[nodiscard]] bool is_in_force(std::size_t index, bool forcing_output) const;
  void watch(std::size_t index, const Inputs& inputs);
  void try_release(std::size_t index, const Inputs& inputs);
  [[nodiscard]] bool is_back(std::size_t index, const Inputs& inputs) const;
  Streak& streak_of(const Rule& rule);

  const Profile& profile_;
  const Parameters& parameters_;
  std::array<State, most_rules> states_{};
  PerDirection<Streak> streaks_;
};

}  // namespace cabinetd::firmware
