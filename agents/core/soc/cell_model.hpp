#pragma once

#include <array>

#include "protocols/base/chemistry.hpp"
#include "protocols/base/units.hpp"

namespace cabinetd::soc {

/// Where a model gives its curve: closer together at the ends, where the curve bends.
inline constexpr auto curve_socs_pct =
    std::to_array({0,  1,  2,  4,  6,  8,  10, 15, 20, 25, 30, 35, 40, 45,
                   50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 97, 98, 99, 100});
inline constexpr auto response_temperatures_c = std::to_array({-30, -20, -10, 0, 10, 25, 45});
inline constexpr int slope_beyond_ends_mv_per_pct = 100;
/// The time constants of the circuit's RC pairs.
inline constexpr std::array lag_times_s{10, 100, 1000};

struct CurvePoint {
  Voltage rest;        ///< Midway between the rest voltages after charging and after discharging.
  Voltage hysteresis;  ///< Half the distance between those two.
  Ratio resistance;    ///< Scales every drop of a Response.

  constexpr bool operator==(const CurvePoint&) const = default;
};

/// What a steady current of 1 C does to the cell at one temperature, and how well that is known.
struct Response {
  Voltage instant_drop;
  std::array<Voltage, lag_times_s.size()> lagging_drops;
  Ratio surface_lead;  ///< How far the electrodes' surface, which sets the voltage, runs ahead in
                       ///< SOC.
  Ratio error;        ///< Each of the above may be this much larger, or smaller by the same factor.
  Voltage tolerance;  ///< A rest voltage this near the curve does not contradict the count.
  Ratio stranded;     ///< How much emptier than it is a discharged cell may look, and a charged one
                      ///< fuller.

  constexpr bool operator==(const Response&) const = default;
};

/// An equivalent circuit with currents in C, so that one model serves a cell of any capacity.
struct CellModel {
  std::array<CurvePoint, curve_socs_pct.size()> curve;  ///< `rest` never falls from point to point.
  std::array<Response, response_temperatures_c.size()> responses;
  Ratio hysteresis_width;  ///< The net charge that takes the cell from one branch to the other.

  Ratio saturation;      ///< How much less than in proportion the slow drops grow with the current.
  Ratio charging_error;  ///< Adds to Response::error while the cell is being charged.
  Ratio full_point = 100_pct;  ///< The SOC on this curve at which a pack holds its rated capacity.

  constexpr bool operator==(const CellModel&) const = default;
};

/// A typical cell, with a tolerance wide enough for other makes.
const CellModel& preset_for(Chemistry chemistry);

}  // namespace cabinetd::soc
