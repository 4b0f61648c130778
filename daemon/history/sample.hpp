#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "daemon/history/numbers.hpp"
#include "daemon/history/reader.hpp"
#include "daemon/history/timeline.hpp"

namespace cabinetd::history {

/// A value's least, mean and greatest, in its series' steps.
struct Extent {
  std::int64_t min = 0;
  std::int64_t mean = 0;
  std::int64_t max = 0;

  bool operator==(const Extent&) const = default;
};

struct Series {
  std::string_view name;
  double steps_per_unit = 1;

  [[nodiscard]] Band band(const Extent& extent) const;
};

/// The order of both lists is that of the stored samples.
inline constexpr auto cabinet_series = std::to_array<Series>({{"voltage_v", 1000},
                                                              {"current_a", 1000},
                                                              {"power_w", 1},
                                                              {"soc_pct", 100},
                                                              {"charge_limit_a", 1000},
                                                              {"discharge_limit_a", 1000},
                                                              {"cell_mv", 1},
                                                              {"temperature_c", 10}});
inline constexpr auto pack_series = std::to_array<Series>({{"voltage_v", 1000},
                                                           {"current_a", 1000},
                                                           {"soc_pct", 100},
                                                           {"cell_mv", 1},
                                                           {"temperature_c", 10}});
/// After a pack's series: 1 while current could pass it freely both ways, else 0. Then its cells.
inline constexpr std::size_t sharing_place = pack_series.size();
inline constexpr std::size_t first_cell_place = sharing_place + 1;
inline constexpr Series cell_series{"cell_mv", 1};

struct Sample {
  std::int64_t weight = 1;  ///< How many readings it stands for.
  std::vector<Extent> extents;
};

Blob encode(const Sample& sample);
Sample decode_sample(std::span<const std::uint8_t> bytes);

/// Many samples as one.
class Rollup {
 public:
  void add(std::int64_t weight, std::span<const Extent> extents);
  /// It has no extents if nothing was added.
  [[nodiscard]] Sample sample() const;

 private:
  struct Sum {
    std::int64_t min = 0;
    std::int64_t max = 0;
    double total = 0;
    std::int64_t weight = 0;
  };

  std::vector<Sum> sums_;
};

struct FrameKey {
  std::int64_t step_s = 0;
  Moment start;

  auto operator<=>(const FrameKey&) const = default;
};

struct FrameRow {
  KnownPack pack;  ///< Its ID is empty for the cabinet.
  Blob sample;
};

/// A frame is the samples of the cabinet and of every pack for one step of one tier.
using Frames = std::map<FrameKey, std::shared_ptr<const std::vector<FrameRow>>>;

}  // namespace cabinetd::history
