#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "daemon/history/sample.hpp"

namespace cabinetd::history {

/// These numbers are stored.
enum class Symptom : std::uint8_t {
  drift = 0,       ///< mV from the pack's median cell, with the load's part taken out.
  resistance = 1,  ///< Percent of the median cell's.
  share = 2,       ///< Percent of the median other pack's part in a change of current.
};

/// One thing that is followed from day to day in a pack.
struct Measure {
  Symptom symptom = Symptom::drift;
  int cell = 0;  ///< From 1. For a share, 0.
  /// What must be alike for two days to be compared. For a drift it is the band of SOC, and for a
  /// share the newest pack's number, since a new pack takes current from the old ones.
  std::int64_t context = 0;

  auto operator<=>(const Measure&) const = default;
};

using Figures = std::map<Measure, double>;

Blob encode(const Figures& figures);
Figures decode_figures(std::span<const std::uint8_t> bytes);

/// `values` is not empty.
double median(std::vector<double> values);

/// The one-minute samples of the packs, by their numbers.
using Minute = std::map<std::int64_t, Sample>;

/// Boils a day's minutes down to each pack's figures. Pure.
class DayOfHealth {
 public:
  static constexpr int soc_band_pct = 10;

  /// In the order of recording.
  void add(Moment start, const Minute& minute);
  /// A figure for which the day gave too little to go on is left out.
  [[nodiscard]] std::map<std::int64_t, Figures> figures(std::int64_t newest_pack) const;

 private:
  /// A value less its recent average. This keeps what follows a change of load, and drops sensor
  /// offsets and the slow work of SOC and temperature.
  class Swing {
   public:
    double of(double value);

   private:
    std::optional<double> average_;
  };

  struct SocBand {
    int minutes = 0;
    double current_a = 0;
    std::vector<double> offsets_mv;
  };

  /// Sums over the day. Those of products are of swings.
  struct PackDay {
    Moment last;
    Swing current_swing;
    std::vector<Swing> cell_swings;
    double current_squared = 0;
    std::vector<double> cells_by_current;
    std::map<int, SocBand> bands;

    Swing share_swing;
    double current_by_mean = 0;
    double mean_squared = 0;
    double warmth_by_mean_squared = 0;
  };

  void add_shares(Moment start, const Minute& minute);
  static void add_cells(PackDay& pack, Moment start, const Sample& sample);
  static void add_cell_figures(const PackDay& pack, Figures& figures);
  void add_share_figures(std::int64_t newest_pack, std::map<std::int64_t, Figures>& figures) const;

  std::map<std::int64_t, PackDay> packs_;
  std::vector<std::int64_t> sharers_;
  Moment last_;
};

}  // namespace cabinetd::history
