#include "agents/core/recorder.hpp"

#include <algorithm>
#include <bit>

namespace cabinetd::firmware {
namespace {

using native::HistoryEvent;
namespace record = native::record;

/// Enough for five trips in a row with their releases.
constexpr std::uint8_t allowance = 10;
constexpr Millis one_more_every = 30min;
constexpr Millis shortest_interval = 1min;
constexpr std::uint32_t short_life_s = 60;
constexpr std::uint32_t restart_loop_records = 20;

}  // namespace

Recorder::Recorder(HistoryRing& ring, const Registers& registers, const Parameters& parameters,
                   const Clock& clock)
    : ring_{ring}, registers_{registers}, parameters_{parameters}, clock_{clock} {
  if (keeps_restarting()) {
    sources_.fill({.spent = allowance});
    restarting_ = true;
  }
  note(start_source);
}

/// Each start brings a fresh allowance, unless all the last records were made just after a start.
bool Recorder::keeps_restarting() const {
  const std::uint32_t newest = ring_.newest();
  if (newest < restart_loop_records) {
    return false;
  }
  for (std::uint32_t back = 0; back < restart_loop_records; ++back) {
    const HistoryRecord past = ring_.read(newest - back);
    if (join_words(past[record::time], past[record::time + 1]) >= short_life_s) {
      return false;
    }
  }
  return true;
}

void Recorder::update(const Status& status, const Forcing& forcing, Millis elapsed) {
  note_changes(status.verdict, forcing);
  if (since_refill_.held(true, elapsed, one_more_every)) {
    since_refill_.reset();
    for (Source& source : sources_) {
      source.spent = saturate<std::uint8_t>(source.spent - 1);
    }
    any_to_write_ = true;
  }
  if (restarting_ && clock_.uptime_s() >= short_life_s) {
    restarting_ = false;
    for (Source& source : sources_) {
      source.spent = 0;
    }
    any_to_write_ = true;
  }
  const Millis interval = parameters_.history_interval;
  const bool periodic =
      since_periodic_.held(interval != 0ms && status.outputs.power != PowerMode::asleep, elapsed,
                           std::max(interval, shortest_interval));
  any_to_write_ = any_to_write_ && write_one_due();
  if (periodic && !any_to_write_) {
    since_periodic_.reset();
    write(HistoryEvent::periodic, 0, false);
  }
}

void Recorder::note(std::size_t source) {
  Source& noted = sources_[source];
  noted.held_back |= noted.due || noted.spent == allowance;
  noted.due = true;
  any_to_write_ = true;
}

void Recorder::note_changes(const Verdict& verdict, const Forcing& forcing) {
  const std::uint64_t active = verdict.protections.bits() | verdict.warnings.bits() << conditions;
  for (std::uint64_t changed = active ^ active_; changed != 0; changed &= changed - 1) {
    note(static_cast<std::size_t>(std::countr_zero(changed)));
  }
  active_ = active;
  if (forcing.on != forcing_.on || forcing.off != forcing_.off) {
    forcing_ = forcing;
    note(forcing_source);
  }
}

bool Recorder::write_one_due() {
  // The start comes before all that followed it. Then protections, whose values matter most.
  for (std::size_t turn = 0; turn < sources_.size(); ++turn) {
    const std::size_t index = (start_source + turn) % sources_.size();
    Source& source = sources_[index];
    if (source.due && source.spent < allowance) {
      const std::size_t condition = index < start_source ? index % conditions : 0;
      write(event_of(index), static_cast<std::uint8_t>(condition), source.held_back);
      source = {.spent = static_cast<std::uint8_t>(source.spent + 1)};
      return true;
    }
  }
  return false;
}

HistoryEvent Recorder::event_of(std::size_t source) const {
  switch (source) {
    case start_source:
      return HistoryEvent::started;
    case parameters_source:
      return HistoryEvent::parameters_changed;
    case forcing_source:
      return forcing_.any() ? HistoryEvent::forced : HistoryEvent::force_ended;
    default:
      break;
  }
  const bool active = (active_ >> source & 1) != 0;
  if (source < conditions) {
    return active ? HistoryEvent::protection : HistoryEvent::protection_released;
  }
  return active ? HistoryEvent::warning : HistoryEvent::warning_released;
}

void Recorder::write(HistoryEvent event, std::uint8_t condition, bool held_back) {
  HistoryRecord made = registers_.snapshot();
  const bool dated = clock_.unix_s() != 0;
  const std::uint32_t time = dated ? clock_.unix_s() : clock_.uptime_s();
  made[record::time] = high_word(time);
  made[record::time + 1] = low_word(time);
  made[record::event] = join_bytes(static_cast<std::uint8_t>(event), condition);
  made[record::flags] |= static_cast<std::uint16_t>((dated ? 0 : record::undated) |
                                                    (held_back ? record::held_back : 0));
  ring_.append(made);
}

}  // namespace cabinetd::firmware
