#pragma once

#include <cstddef>
#include <span>

#include "daemon/cabinet/controller.hpp"
#include "daemon/history/batch.hpp"
#include "daemon/history/clock.hpp"
#include "daemon/history/event_watch.hpp"
#include "daemon/history/sampler.hpp"

namespace cabinetd::history {

/// Turns control steps into batches, and says when one is due. What cannot be written waits here,
/// within bounds. Pure: time is passed in.
class Recorder {
 public:
  static constexpr std::size_t most_entries = 2000;
  static constexpr std::size_t most_trip_record_bytes = 1'000'000;
  static constexpr std::size_t most_rows = 12'000;

  explicit Recorder(const ClockReading& clock);
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;
  ~Recorder() = default;

  /// Lets time pass, and notices a step of the clock.
  void tick(const ClockReading& clock);
  void observe(const Decision& decision);
  void record(Event event, Instant at);
  /// For events that were dropped before they got here.
  void count_lost(std::size_t events) { lost_events_ += events; }
  void resume(std::span<const Standing> standing) { watch_.resume(standing); }

  [[nodiscard]] Instant now() const { return now_; }
  [[nodiscard]] bool samples_due() const { return now_ >= samples_due_at_; }
  [[nodiscard]] bool events_due() const;

  /// The events, and if asked the samples and the energy.
  Batch take(bool with_samples);
  /// For a batch that could not be written.
  void give_back(Batch batch);
  /// The stretches and frames that have not been taken, unfinished ones too.
  [[nodiscard]] Batch unwritten_samples() const;

 private:
  [[nodiscard]] double time_s(Instant at) const;
  [[nodiscard]] Moment moment() const;
  void begin_stretch(const ClockReading& clock);
  void add(Entry entry, Instant at);
  void count_energy(const CabinetState& cabinet);
  void bound_entries();
  void bound_frames();

  Instant now_;
  std::int64_t stretch_number_ = -1;
  Stretch stretch_;
  Sampler sampler_;
  EventWatch watch_;
  std::optional<Instant> energy_counted_at_;

  Batch pending_;
  std::size_t lost_events_ = 0;
  Duration batch_period_;
  Instant samples_due_at_;
  Ration routine_writes_{100, std::chrono::minutes{5}};
  Ration urgent_writes_{100, std::chrono::minutes{2}};
};

}  // namespace cabinetd::history
