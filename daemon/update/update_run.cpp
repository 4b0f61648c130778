#include "daemon/update/update_run.hpp"

#include <chrono>
#include <utility>

#include <fmt/core.h>

#include "daemon/api/routes.hpp"
#include "daemon/log/log.hpp"
#include "daemon/update/checks.hpp"
#include "daemon/update/transfer.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;
using Obstacle = PackLine::Obstacle;

constexpr Duration patience_for_control = 30s;
constexpr Duration patience_for_lower_load = 30s;
constexpr Duration patience_for_health = 20s;
/// A pack that has stood aside under load may have to wait for the busbar's voltage.
constexpr Duration patience_for_busbar = 10min;

/// A pack reports a failure when it has lasted 2 s. The first must prove the image as well.
constexpr Duration trial = 3s;
constexpr Duration first_trial = 10s;

constexpr ConditionSet ignored_limits{Condition::charge_limit_ignored,
                                      Condition::discharge_limit_ignored};

/// Throws for a fault. Silence may be noise, and is returned as something to wait out.
Obstacle silence_or_throw(const PackState& pack, const PackReading* before) {
  Obstacle fault = why_unhealthy(pack, before);
  if (fault && pack.online) {
    throw UpdateFailure{*fault};
  }
  return fault;
}

}  // namespace

UpdateRun::UpdateRun(ApiBackend& backend, EventLog& events, UpdateClock& clock, UpdateOrder order,
                     UpdateReport planned, Publish publish)
    : backend_{backend},
      events_{events},
      clock_{clock},
      order_{std::move(order)},
      report_{std::move(planned)},
      publish_{std::move(publish)} {}

void UpdateRun::operator()(const std::stop_token& stop) {
  stop_ = stop;
  record({.kind = "update_started",
          .text = fmt::format("The update of {} packs to firmware {} was started by {}",
                              report_.board, report_.version, order_.by)});
  PackProgress* in_turn = &report_.packs.front();
  try {
    for (PackProgress& pack : report_.packs) {
      if (pack.stage == UpdateStage::waiting) {
        in_turn = &pack;
        take_turn(pack);
      }
    }
    await_those_updated({backend_, clock_, *in_turn, stop_});
    record({.kind = "update_finished",
            .text = fmt::format("The update to firmware {} has finished: {} updated, {} skipped",
                                report_.version, updated_.size(),
                                report_.packs.size() - updated_.size())});
    report_.state = UpdateReport::State::done;
    publish_(report_);
  } catch (const std::exception& error) {
    fail(to_blame_ != nullptr ? *to_blame_ : *in_turn, error.what());
  }
}

void UpdateRun::take_turn(PackProgress& pack) {
  PackLine line{backend_, clock_, pack, stop_};
  if (Obstacle reason = why_skip(line)) {
    show(pack, UpdateStage::skipped, std::move(*reason));
    return;
  }
  stand_aside(line, pack);
  const PackState state = line.state_in(*backend_.status()->decision);
  const std::shared_ptr<const PackReading> before = state.in_bootloader ? nullptr : state.reading;

  show(pack, UpdateStage::writing);
  transfer_image(line, order_.file, [&](int written_pct) {
    if (std::exchange(pack.written_pct, written_pct) != written_pct) {
      publish_(report_);
    }
  });
  show(pack, UpdateStage::restarting);
  start_image(line);
  await_return(line, pack, before.get());

  show(pack, UpdateStage::done);
  updated_.push_back({&pack, before});
  record({.kind = "pack_updated",
          .pack_id = pack.id,
          .pack_name = pack.name,
          .text = fmt::format("{} has been updated to firmware {}", pack.name, report_.version)});
  // The next pack may lean on it only when the limits do.
  line.await(patience_for_control, [&]() -> Obstacle {
    const bool counts = !line.state_in(*backend_.status()->decision).updating;
    return counts ? Obstacle{} : "the limits do not count on it again";
  });
}

Obstacle UpdateRun::why_skip(PackLine& line) {
  const native::FirmwareIdentity firmware = line.firmware();
  const PackState state = line.state_in(*backend_.status()->decision);
  if (firmware.in_bootloader || firmware.image_checksum != report_.checksum) {
    return why_not_updatable(state, firmware.board, order_);
  }
  // Or each new try would take a bad image one pack further.
  if (const Obstacle fault = why_unhealthy(state, nullptr); fault && !state.in_maintenance) {
    throw UpdateFailure{fmt::format(
        "it already has this image, and {}; put it in maintenance to go on regardless", *fault)};
  }
  return "it already has this image";
}

void UpdateRun::stand_aside(PackLine& line, PackProgress& pack) {
  const auto is_last = [this](const PackState& state, const Decision& decision) {
    const bool last = is_last_to_carry(state, decision);
    if (last && !order_.force) {
      throw UpdateFailure{fmt::format("it {}", last_to_carry_words)};
    }
    return last;
  };
  await_those_updated(line);
  const auto status = backend_.status();
  is_last(line.state_in(*status->decision), *status->decision);

  show(pack, UpdateStage::standing_aside);
  std::optional<LimitsDelivery> delivery;
  await(line, pack, patience_for_lower_load,
        [&](const PackState& state, const Decision& decision) -> Obstacle {
          if (Obstacle silence = check_those_updated(decision)) {
            return silence;
          }
          if (const Obstacle held = why_held_open(decision)) {
            throw UpdateFailure{*held};
          }
          // Its turn began before this wait, in which it may have been switched off or have
          // tripped.
          if (const Obstacle change = why_not_updatable(state, report_.board, order_);
              change && state.online) {
            throw UpdateFailure{*change};
          }
          const bool last = is_last(state, decision);
          if (state.updating && !delivery) {
            delivery.emplace(backend_, decision.cabinet.computed_at);
          }
          if (state.updating && state.in_bootloader) {
            return std::nullopt;  // It carries nothing.
          }
          const Obstacle overload = last ? std::nullopt : why_others_cannot_carry(decision);
          // Any longer, and the lowered limit itself would raise an alarm and open every pack.
          if (overload && decision.cabinet.warnings.has_any(ignored_limits)) {
            throw UpdateFailure{*overload};
          }
          return delivery && delivery->is_complete()
                     ? overload
                     : "the lower limits have not reached the inverter";
        });
}

void UpdateRun::await_return(PackLine& line, PackProgress& pack, const PackReading* before) {
  const Duration trial_time = updated_.empty() ? first_trial : trial;
  const Instant trial_ends = line.now() + trial_time;
  await(line, pack, trial_time + patience_for_health,
        [&](const PackState& state, const Decision&) -> Obstacle {
          if (line.now() < trial_ends || (state.online && state.read_at < trial_ends)) {
            return "it is on trial";
          }
          return why_unhealthy(state, before);
        });
  if (line.firmware().image_checksum != report_.checksum) {
    throw UpdateFailure{"it does not run the new image"};
  }
  await(line, pack, patience_for_busbar, [&](const PackState& state, const Decision&) -> Obstacle {
    const Obstacle silence = silence_or_throw(state, before);
    Obstacle obstacle = silence ? silence : why_off_busbar(state, before);
    if (obstacle && !state.reading->joining && line.now() > trial_ends + patience_for_health) {
      throw UpdateFailure{*obstacle};
    }
    return obstacle;
  });
}

void UpdateRun::await_those_updated(PackLine line) {
  line.await(patience_for_health,
             [this] { return check_those_updated(*backend_.status()->decision); });
}

Obstacle UpdateRun::check_those_updated(const Decision& decision) {
  for (const auto& [pack, before] : updated_) {
    to_blame_ = pack;
    const PackState& state = PackLine{backend_, clock_, *pack}.state_in(decision);
    if (Obstacle fault = silence_or_throw(state, before.get())) {
      return fault;
    }
  }
  to_blame_ = nullptr;
  return std::nullopt;
}

void UpdateRun::fail(PackProgress& pack, const std::string& cause) {
  report_.error = fmt::format("{}: {}", pack.name, cause);
  record({.kind = "update_failed",
          .severity = Severity::warning,
          .pack_id = pack.id,
          .pack_name = pack.name,
          .text = fmt::format("The update to firmware {} has stopped at {}", report_.version,
                              report_.error),
          .details = {{"cause", cause}}});
  report_.state = UpdateReport::State::failed;
  for (PackProgress& other : report_.packs) {
    if (other.stage == UpdateStage::standing_aside) {
      other.stage = UpdateStage::waiting;
      other.reason.clear();
    }
  }
  show(pack, UpdateStage::failed, cause);
}

/// Shows what it waits for.
void UpdateRun::await(PackLine& line, PackProgress& pack, Duration patience,
                      const std::function<Obstacle(const PackState&, const Decision&)>& look) {
  line.await(patience, [&] {
    const auto status = backend_.status();
    Obstacle obstacle = look(line.state_in(*status->decision), *status->decision);
    if (obstacle && *obstacle != pack.reason) {
      show(pack, pack.stage, *obstacle);
    }
    return obstacle;
  });
}

void UpdateRun::show(PackProgress& pack, UpdateStage stage, std::string reason) {
  pack.stage = stage;
  pack.reason = std::move(reason);
  publish_(report_);
}

void UpdateRun::record(Event event) {
  event.details.insert({{"board", report_.board}, {"version", report_.version}, {"by", order_.by}});
  log::write(event.severity == Severity::info ? log::Level::info : log::Level::warning, event.text);
  events_.record(std::move(event));
}

}  // namespace cabinetd
