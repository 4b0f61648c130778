#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "daemon/history/event.hpp"

namespace cabinetd {

/// Unix seconds, with both ends. By default, all time.
struct TimeRange {
  static constexpr std::int64_t latest_s = 253'402'300'799;  ///< The end of the year 9999.

  std::int64_t from_s = -latest_s;
  std::int64_t to_s = latest_s;
};

/// What a value did during one sample.
struct Band {
  double min = 0;
  double mean = 0;
  double max = 0;
};

/// A sample begins at `time_s` and covers up to `step_s`, which is longer the older it is.
struct CabinetSample {
  std::int64_t time_s = 0;
  std::int64_t step_s = 0;
  Band voltage_v, current_a, power_w, soc_pct, charge_limit_a, discharge_limit_a, cell_mv,
      temperature_c;
};

struct PackSample {
  std::int64_t time_s = 0;
  std::int64_t step_s = 0;
  std::string pack_id;
  std::string pack_name;
  Band voltage_v, current_a, soc_pct, cell_mv, temperature_c;
  std::vector<Band> cells_mv;  ///< Filled by cell_samples() alone.
};

/// A pack that has ever been recorded, under its last name.
struct KnownPack {
  std::string id;
  std::string name;
};

struct StoredEvent {
  std::int64_t id = 0;  ///< Rises in the order of recording.
  double time_s = 0;
  Event event;
  bool has_trip_record = false;
};

struct EventQuery {
  TimeRange range;
  std::optional<std::string> pack_id;
  std::optional<std::int64_t> before;  ///< An ID.
  std::optional<std::int64_t> after;   ///< An ID.
  std::size_t limit = 100;
  /// Which end `limit` keeps, and the order. With `after`, this goes through the log in pieces.
  bool oldest_first = false;
};

struct TripReading {
  double time_s = 0;
  std::optional<double> voltage_v;
  std::optional<double> current_a;
  std::vector<int> cells_mv;
  std::vector<double> temperatures_c;
};

/// Every reading of a pack in the minute up to a trip.
struct TripRecord {
  std::string pack_id;
  std::vector<TripReading> readings;
};

struct EnergyDay {
  std::string date;  ///< Local, as in "2026-12-21".
  double charged_kwh = 0;
  double discharged_kwh = 0;
};

struct ChartQuery {
  TimeRange range;
  std::int64_t points = 0;             ///< The most that are wanted; at least 1.
  std::optional<std::string> pack_id;  ///< Else the cabinet.
  std::optional<std::size_t> cell;     ///< Of that pack, from 1.
};

struct Chart {
  struct Series {
    std::string name;
    std::vector<std::optional<Band>> points;  ///< Empty in gaps.
  };

  std::int64_t first_s = 0;
  std::int64_t step_s = 0;
  std::vector<Series> series;
};

/// An early warning that stands.
struct Finding {
  std::string kind;
  std::string pack_id;
  std::string pack_name;
  std::optional<int> cell;
  std::string text;
  std::string unit;  ///< Of the figures below: "mV" or "pct".
  double before = 0;
  double now = 0;
  std::vector<std::string> dates;
  std::vector<double> values;
};

/// Each call gives the next few hundred rows, in the order of recording, and none at the end.
/// It may outlive its reader, but is not to be called while another thread uses that.
template <typename Row>
using Pieces = std::function<std::vector<Row>()>;

/// Reads the history over a connection of its own, for one thread at a time, and holds no lock
/// between calls. It sees the samples there were when it was opened, even those not yet on disk.
/// Every method waits for the disk, and throws std::runtime_error with the cause.
class HistoryReader {
 public:
  struct Source;
  explicit HistoryReader(std::shared_ptr<Source> source) : source_{std::move(source)} {}

  [[nodiscard]] std::vector<KnownPack> packs() const;

  /// These give each period at the finest step that is still kept. No `pack_id` means every pack.
  [[nodiscard]] Pieces<CabinetSample> cabinet_samples(TimeRange range) const;
  [[nodiscard]] Pieces<PackSample> pack_samples(TimeRange range,
                                                const std::optional<std::string>& pack_id) const;
  [[nodiscard]] Pieces<PackSample> cell_samples(TimeRange range,
                                                const std::optional<std::string>& pack_id) const;
  [[nodiscard]] Chart chart(const ChartQuery& query) const;

  [[nodiscard]] std::vector<StoredEvent> events(const EventQuery& query) const;
  [[nodiscard]] std::optional<TripRecord> trip_record(std::int64_t event_id) const;
  /// The recorded days that `range` touches, each whole, oldest first.
  [[nodiscard]] std::vector<EnergyDay> energy(TimeRange range) const;
  [[nodiscard]] std::vector<Finding> findings() const;

 private:
  std::shared_ptr<Source> source_;
};

}  // namespace cabinetd
