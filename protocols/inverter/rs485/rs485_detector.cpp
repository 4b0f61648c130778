#include "protocols/inverter/rs485/rs485_detector.hpp"

#include <algorithm>
#include <utility>

#include "protocols/inverter/rs485/plugins.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;
using rs485::Clue;
using Strength = Clue::Strength;

constexpr int usual_baud = 9600;
constexpr int fast_baud = 115'200;

/// Longer than the round of an inverter that tries one protocol after another.
constexpr Duration whole_cycle = 5s;
/// How long a request counts as evidence, of its protocol and of its speed.
constexpr Duration evidence_lasts = 30s;
/// Noise with longer pauses is not an inverter at another speed.
constexpr Duration longest_pause_in_noise = 4s;
constexpr Duration misfits_drop_verdict_after = 10s;
constexpr Duration quiet_drops_verdict_after = 5min;
constexpr std::size_t most_requests_kept = 64;

template <typename Value>
bool contains(const std::vector<Value>& values, const Value& value) {
  return std::ranges::find(values, value) != values.end();
}

bool is_recent(std::optional<Instant> moment, Instant now) {
  return moment && now - *moment < evidence_lasts;
}

}  // namespace

Rs485Detector::Rs485Detector(Instant now, std::optional<Rs485Verdict> remembered,
                             std::optional<int> fixed_baud)
    : baud_{fixed_baud.value_or(usual_baud)},
      baud_is_fixed_{fixed_baud.has_value()},
      baud_tried_at_{now},
      fitted_at_{now} {
  if (remembered && remembered->protocol != nullptr &&
      (remembered->baud == baud_ || (!baud_is_fixed_ && remembered->baud == fast_baud))) {
    baud_ = remembered->baud;
    verdict_ = std::move(remembered);
  }
}

const Rs485Protocol* Rs485Detector::hear_request(ByteView request, Instant now) {
  any_request_at_ = now;
  noise_.reset();
  const std::optional<Clue> clue = rs485::clue_from(request);
  if (!clue) {
    return nullptr;
  }
  const Bytes bytes{request.begin(), request.end()};
  if (verdict_ && verdict_covers(bytes, *clue, now)) {
    return verdict_->protocol;
  }
  if (verdict_) {
    return nullptr;
  }
  // Pylontech is unmistakable, and the one to prefer, so nothing else counts and nothing waits.
  const bool is_pylon = clue->points_to == &rs485::pylon::protocol;
  if (is_pylon) {
    heard_.clear();
  }
  note(bytes, *clue, now);
  const Rs485Protocol* const protocol = is_pylon ? &rs485::pylon::protocol : only_explanation(now);
  if (protocol != nullptr) {
    decide(protocol, now);
  }
  return protocol;
}

void Rs485Detector::hear_noise(Instant now) {
  if (prolong(noise_, now, longest_pause_in_noise) >= whole_cycle &&
      !is_recent(any_request_at_, now)) {
    try_other_baud(now);
  }
}

void Rs485Detector::tick(Instant now) {
  if (verdict_ && now - fitted_at_ >= quiet_drops_verdict_after) {
    start_over();
  }
  // Some adapters drop what arrives at the wrong speed, so silence proves nothing either.
  if (!verdict_ && !is_recent(any_request_at_, now) && !is_recent(baud_tried_at_, now)) {
    try_other_baud(now);
  }
}

/// How long the spell has lasted, now that it has happened again.
Duration Rs485Detector::prolong(std::optional<Spell>& spell, Instant now, Duration longest_pause) {
  const bool goes_on = spell && now - spell->latest <= longest_pause;
  spell = Spell{goes_on ? spell->first : now, now};
  return now - spell->first;
}

/// Whether the request may be answered. Drops the verdict if the request is one misfit too many.
bool Rs485Detector::verdict_covers(const Bytes& request, const Clue& clue, Instant now) {
  const Rs485Protocol* const protocol = verdict_->protocol;
  bool fits = contains(clue.fits, protocol);
  if (fits && clue.strength == Strength::look_alike && !contains(verdict_->requests, request)) {
    // It is taken only from a sender that has just shown what it is.
    fits = is_recent(confirmed_at_, now);
    if (fits) {
      verdict_->requests.push_back(request);
    }
  }
  if (fits) {
    fitted_at_ = now;
    if (clue.points_to == protocol) {
      confirmed_at_ = now;
      misfits_.reset();
    }
    // A remembered verdict that has met a misfit needs more than a request that fits anything.
    return confirmed_at_ || !misfits_ || !is_recent(misfits_->latest, now);
  }
  // Inverters mix Modbus into Pylontech for good, but the Modbus maps must never be confused.
  const bool contradicts = clue.strength == Strength::strong && protocol != &rs485::pylon::protocol;
  if (contradicts || prolong(misfits_, now, evidence_lasts) >= misfits_drop_verdict_after) {
    start_over();
  }
  return false;
}

void Rs485Detector::note(const Bytes& request, const Clue& clue, Instant now) {
  std::erase_if(heard_, [&](const Heard& heard) { return !is_recent(heard.when.latest, now); });
  const auto known = std::ranges::find(heard_, request, &Heard::request);
  if (known != heard_.end()) {
    known->when.latest = now;
  } else if (heard_.size() < most_requests_kept) {
    heard_.push_back({request, clue, {now, now}});
  }
}

/// The protocol that every request of a whole cycle fits, and enough of them point to.
const Rs485Protocol* Rs485Detector::only_explanation(Instant now) const {
  const bool may_have_missed_one = heard_.size() == most_requests_kept;
  if (may_have_missed_one || now - heard_.front().when.first < whole_cycle) {
    return nullptr;
  }
  for (const Rs485Protocol* const protocol : rs485_protocols()) {
    const auto clues = [&](Strength strength) {
      return std::ranges::count_if(heard_, [&](const Heard& heard) {
        return heard.clue.points_to == protocol && heard.clue.strength == strength;
      });
    };
    const auto fits = [&](const Heard& heard) { return contains(heard.clue.fits, protocol); };
    if (std::ranges::all_of(heard_, fits) &&
        (clues(Strength::strong) >= 1 || clues(Strength::weak) >= 2)) {
      return protocol;
    }
  }
  return nullptr;
}

void Rs485Detector::decide(const Rs485Protocol* protocol, Instant now) {
  verdict_ = Rs485Verdict{.protocol = protocol, .baud = baud_};
  for (Heard& heard : std::exchange(heard_, {})) {
    if (heard.clue.points_to == protocol) {
      verdict_->requests.push_back(std::move(heard.request));
    }
  }
  fitted_at_ = now;
  confirmed_at_ = now;
}

void Rs485Detector::start_over() {
  verdict_.reset();
  heard_.clear();
  confirmed_at_.reset();
  misfits_.reset();
}

void Rs485Detector::try_other_baud(Instant now) {
  if (baud_is_fixed_) {
    return;
  }
  start_over();
  baud_ = baud_ == usual_baud ? fast_baud : usual_baud;
  baud_tried_at_ = now;
  any_request_at_.reset();
  noise_.reset();
}

}  // namespace cabinetd
