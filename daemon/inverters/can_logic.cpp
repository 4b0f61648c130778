#include "daemon/inverters/can_logic.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace cabinetd {
namespace {

std::string reason_for(const CanVerdict& verdict) {
  if (verdict.is_fallback()) {
    return "no inverter has named itself";
  }
  std::string reason = "it sent";
  for (const CanFrame& frame : verdict.evidence) {
    reason += ' ' + to_text(frame);
  }
  return reason;
}

}  // namespace

CanLogic::CanLogic(const InverterConfig& config, Memory& memory, CanBus& bus)
    : LinkLogic{config, memory},
      bus_{bus},
      sender_{bus, config.dialect.quirks, subject_of(config)} {
  const std::string name =
      is_auto() ? recall_verdict().value_or(Verdict{}).protocol : config.dialect.protocol;
  if (const CanProtocol* protocol = find_can_protocol(name)) {
    schedule_.emplace(*protocol);
    if (is_auto()) {
      log::info("{}: using {}, as before the restart", subject_of(config), name);
    }
  } else if (!is_auto()) {
    throw std::invalid_argument{"no CAN protocol is named " + name};
  }
}

Instant CanLogic::step(Instant now) {
  const std::vector<CanFrame> frames = bus_.receive();
  if (std::exchange(session_, bus_.session()) != bus_.session()) {
    listen_afresh(now);
    sender_.start_session();
    if (schedule_) {
      schedule_->restart();
    }
  }
  for (const CanFrame& frame : frames) {
    hear(frame, now);
  }
  if (session_ == 0) {
    return now + idle_step;
  }
  if (is_auto()) {
    follow_detector(now);
  }
  const std::optional<BatteryView> battery = view(now);
  if (!battery || !schedule_) {
    return now + idle_step;
  }
  const CanSender::Outcome outcome = sender_.step(*schedule_, *battery, now);
  if (outcome.sent) {
    record(now, Way::sent, *outcome.sent);
    check_voltages(*battery, schedule_->protocol().accepted, now);
  }
  return std::min(outcome.next_step, now + idle_step);
}

std::string_view CanLogic::protocol_name() const {
  return schedule_ ? schedule_->protocol().name : "";
}

bool CanLogic::is_connected() const { return bus_.session() != 0 && !sender_.is_stalled(); }

void CanLogic::hear(const CanFrame& frame, Instant now) {
  record(now, Way::received, frame);
  sender_.hear_node(now);
  if (is_inverter_frame(frame)) {
    if (!is_heard(now)) {
      listen_afresh(now);  // It may be another inverter than the one that fell silent.
    }
    hear_inverter(now);
    detector_->hear(frame, now);
  } else if (is_battery_frame(frame)) {
    warn(
        "another_battery", now, heard_for,
        fmt::format("another battery is sending on this bus ({}); the inverter will mix up the two",
                    to_text(frame)));
  }
}

void CanLogic::listen_afresh(Instant now) {
  detector_.emplace(now);
  listening_since_ = now;
}

void CanLogic::follow_detector(Instant now) {
  const std::optional<CanVerdict> verdict = detector_->verdict(now);
  if (!verdict || verdict->protocol->name == protocol_name()) {
    return;
  }
  // Silence overturns nothing: the inverter that we know may only be switched off, or booting.
  const bool speaks_without_sign = is_heard(now) && now - listening_since_ > 3 * heard_for;
  if (schedule_ && verdict->is_fallback() && !speaks_without_sign) {
    return;
  }
  schedule_.emplace(*verdict->protocol);
  remember_verdict(Verdict{std::string{protocol_name()}, verdict->protocol->bit_rate});
  log::info("{}: using {}, because {}", subject_of(config()), protocol_name(),
            reason_for(*verdict));
}

}  // namespace cabinetd
