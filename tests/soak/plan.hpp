#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace cabinetd::soak {

/// Simulated, from the midnight at which the run begins.
using Time = std::chrono::milliseconds;

inline constexpr std::size_t pack_count = 20;
/// The step around every change. Faults begin and end on its multiples.
inline constexpr Time fine_step{250};

enum class FaultKind : std::uint8_t {
  pack_silent,
  bus_silent,
  power_cut,
  short_circuit,
  probes_read,  ///< `level` in °C.
  air_at,       ///< `level` in °C, which the cells follow over an hour.
  cell_reads,   ///< `level` in volts.
  current_sensor_fails,
  maintenance,
  inverter_disobeys,
  takes_all_it_may,  ///< It charges if `level` is positive.
  daemon_crashes,
  gateway_reboots,
  clock_is_off,  ///< `level` in seconds.
};

struct Fault {
  FaultKind kind{};
  Time begins{};
  Time lasts{};
  std::size_t pack = 0;
  double level = 0;

  [[nodiscard]] Time ends() const { return begins + lasts; }
};

std::string describe(const Fault& fault);

struct Plan {
  std::uint64_t seed = 1;
  Time length{};
  double soc_pct = 60;  ///< At the start.
  std::vector<Fault> faults;
  std::vector<Time> wraps;  ///< When the first packs' millisecond ticks pass zero.
};

/// Adds the next pack's wrap at about `at`, with the faults that put it in that state.
void add_wrap_in_trip_delay(Plan& plan, Time at);
void add_wrap_in_release_delay(Plan& plan, Time at);
void add_wrap_in_hold(Plan& plan, Time at);

/// The daemon restarts only in the first quarter, because a restart would hide a leak.
Plan random_plan(Time length, std::uint64_t seed);

}  // namespace cabinetd::soak
