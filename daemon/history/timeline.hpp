#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <limits>
#include <map>
#include <optional>
#include <string>

/// The history is ordered by stretches and never by the date, which may be wrong.
namespace cabinetd::history {

inline constexpr std::int64_t minute_s = 60;
inline constexpr std::int64_t hour_s = 60 * minute_s;
inline constexpr std::int64_t day_s = 24 * hour_s;

/// Samples of one step, and for how much recorded time they are kept.
struct Tier {
  std::int64_t step_s = 0;
  std::int64_t kept_s = 0;
  bool has_cells = true;
};

/// Finest first. Each step is a multiple of the one before.
inline constexpr auto tiers = std::to_array<Tier>({
    {.step_s = 10, .kept_s = 2 * day_s, .has_cells = false},
    {.step_s = minute_s, .kept_s = 14 * day_s},
    {.step_s = 15 * minute_s, .kept_s = 400 * day_s},
    {.step_s = 3 * hour_s, .kept_s = 3660 * day_s},
});

/// A time in which the daemon ran and the clock did not step. Its rows bear that clock's time, so
/// putting them all right takes one change, of `shift_s`.
struct Stretch {
  double booted_s = 0;  ///< When the gateway booted, by this stretch's clock.
  std::int64_t first_s = 0;
  std::int64_t end_s = 0;  ///< Just after its last sample.
  std::int64_t shift_s = 0;
  bool plausible = false;  ///< Its clock could be right.
  bool trusted = false;    ///< Its clock was synchronised, so no later one corrects it.
};

/// By their numbers, which rise.
using Stretches = std::map<std::int64_t, Stretch>;

struct Moment {
  std::int64_t stretch = std::numeric_limits<std::int64_t>::min();
  std::int64_t time_s = 0;

  auto operator<=>(const Moment&) const = default;
};

constexpr std::int64_t round_down(std::int64_t time_s, std::int64_t step_s) {
  return time_s - ((time_s % step_s) + step_s) % step_s;
}

/// The moment with `span_s` of recorded time after it, if there is that much.
std::optional<Moment> look_back(const Stretches& stretches, std::int64_t span_s);
/// The moment `span_s` of recorded time after `from`, if that has passed.
std::optional<Moment> look_ahead(const Stretches& stretches, Moment from, std::int64_t span_s);

/// As in "2026-12-21".
std::string local_date(std::int64_t time_s);
/// Of the day that holds `time_s`. Whole days from it stay on their dates across summer time.
std::int64_t local_noon(std::int64_t time_s);
/// In zones such as India's, this is not the start of an hour of Unix time.
std::int64_t start_of_local_hour(std::int64_t time_s);

}  // namespace cabinetd::history
