#pragma once

#include <array>
#include <cstdint>

#include "agents/core/clock.hpp"
#include "agents/core/history_ring.hpp"
#include "agents/core/registers.hpp"
#include "agents/core/status.hpp"

namespace cabinetd::firmware {

/// Decides what goes into the history. Each source of records has an allowance, so that one that
/// chatters neither wears the flash out nor pushes the others' records out within hours.
class Recorder {
 public:
  Recorder(HistoryRing& ring, const Registers& registers, const Parameters& parameters,
           const Clock& clock);

  void note_new_parameters() { note(parameters_source); }
  /// Writes one record at most.
  void update(const Status& status, const Forcing& forcing, Millis elapsed);

 private:
  // The sources: first each protection and then each warning, by its condition.
  static constexpr std::size_t conditions = 32;
  static constexpr std::size_t start_source = 2 * conditions;
  static constexpr std::size_t parameters_source = start_source + 1;
  static constexpr std::size_t forcing_source = parameters_source + 1;

  struct Source {
    std::uint8_t spent = 0;  ///< Of its allowance.
    bool due = false;
    bool held_back = false;
  };

  [[nodiscard]] bool keeps_restarting() const;
  void note(std::size_t source);
  void note_changes(const Verdict& verdict, const Forcing& forcing);
  bool write_one_due();
  [[nodiscard]] native::HistoryEvent event_of(std::size_t source) const;
  void write(native::HistoryEvent event, std::uint8_t condition, bool held_back);

  HistoryRing& ring_;
  const Registers& registers_;
  const Parameters& parameters_;
  const Clock& clock_;
  std::array<Source, forcing_source + 1> sources_{};
  std::uint64_t active_ = 0;  ///< A bit for each source that is a condition.
  Forcing forcing_;
  bool any_to_write_ = false;
  bool restarting_ = false;  ///< Nothing is written until this start has lasted.
  Stopwatch since_refill_;
  Stopwatch since_periodic_;
};

}  // namespace cabinetd::firmware
