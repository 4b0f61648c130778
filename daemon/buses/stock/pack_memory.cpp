#include "daemon/buses/stock/pack_memory.hpp"

#include <algorithm>

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

constexpr Duration settings_interval = 2min;
constexpr Duration settings_lifetime = 10min;
constexpr Duration shortest_backoff = 5s;
constexpr Duration longest_backoff = 1h;

template <typename Value>
void fill(std::optional<Value>& value, const std::optional<Value>& remembered) {
  if (!value) {
    value = remembered;
  }
}

}  // namespace

bool PackMemory::has_answered(int command) const {
  return !never_asked(command) && commands_.at(command).said;
}

bool PackMemory::is_due(int command, Instant now) const {
  return never_asked(command) || now >= commands_.at(command).due_at;
}

void PackMemory::answered(const StockQuery& query, const PackReading& said, Instant now) {
  Command& command = commands_[query.command];
  if (query.cadence == Cadence::settings) {
    command = {said, now + settings_lifetime, now + settings_interval};
  } else if (query.cadence == Cadence::identity) {
    command = {said, Instant::max(), Instant::max()};
  } else {
    command = {PackReading{}};  // It is part of every reading, so nothing of it is kept.
  }
}

void PackMemory::unanswered(int command, Instant now) {
  Command& entry = commands_[command];
  entry.backoff = std::clamp(4 * entry.backoff, shortest_backoff, longest_backoff);
  entry.due_at = now + entry.backoff;
}

void PackMemory::complete(PackReading& reading, Instant now) const {
  for (const auto& [number, command] : commands_) {
    if (command.said && now < command.stale_at) {
      fill(reading.serial_number, command.said->serial_number);
      fill(reading.full, command.said->full);
      fill(reading.max_current.charge, command.said->max_current.charge);
      fill(reading.max_current.discharge, command.said->max_current.discharge);
      fill(reading.max_charge_voltage, command.said->max_charge_voltage);
      fill(reading.min_discharge_voltage, command.said->min_discharge_voltage);
    }
  }
}

}  // namespace cabinetd
