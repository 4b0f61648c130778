#include "daemon/cabinet/share_learner.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "daemon/cabinet/allowance.hpp"
#include "daemon/cabinet/one_way_packs.hpp"
#include "daemon/cabinet/plausibility.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

constexpr double sensor_noise_a = 0.1;
constexpr double least_change_of_drive_a = 1;
/// How much of the change across the moment the interpolation may miss.
constexpr double interpolation_doubt = 0.5;
/// Readings that come faster tell nothing new, and would only make the filters too sure.
constexpr Duration shortest_round = 500ms;

/// The reading that shows a MOSFET closed may still hold the current from before, as may the next.
constexpr int readings_to_join = 3;

constexpr Ratio steep_below = 10_pct;

int count_open_paths(const PackReading& reading) {
  return (is_enabled(reading, Direction::charge) && !reading.limiter_on ? 0 : 1) +
         (is_enabled(reading, Direction::discharge) ? 0 : 1);
}

double size_of(const PackReading& reading) {
  return reading.full > 0_Ah ? std::clamp(reading.full->in(100_Ah), 0.01, 20.0) : 1;
}

bool follows_its_line(const PackState& pack) {
  const std::optional<Current> current = pack.current();
  if (!current || !is_possible(*current)) {
    return false;
  }
  const bool takes_charge =
      is_enabled(*pack.reading, Direction::charge) && !pack.reading->limiter_on;
  const bool gives_charge = is_enabled(*pack.reading, Direction::discharge);
  return (takes_charge || *current < -clearly_flowing) &&
         (gives_charge || *current > clearly_flowing);
}

}  // namespace

void ShareLearner::Learner::observe(const PackState& pack, Instant moment, double drive_a) {
  const std::optional<int> open_before = std::exchange(open_paths, count_open_paths(*pack.reading));
  const bool was_conducting = std::exchange(conducting, follows_its_line(pack));
  const bool is_new = std::exchange(read_at, pack.read_at) != pack.read_at;
  const bool joins = open_paths < open_before;
  joining_readings = joins ? readings_to_join : std::max(0, joining_readings - (is_new ? 1 : 0));
  if (!conducting) {
    before.reset();
    after.reset();
    return;
  }
  const Sample sample{pack.read_at, pack.reading->current->in(1_A)};
  if (!was_conducting && open_before) {
    filter.doubt_circulating_current();
  }
  // It may join far from the bank's voltage. Learning that would take two sweeps, and
  // interpolating across the leap would learn only half of it.
  if (joining_readings > 0) {
    before.reset();
    if (joins || is_new) {
      filter.pass_through(drive_a, sample.current_a);
      placed_roughly = true;
    }
  }
  if (sample.at > moment) {
    after = after.value_or(sample);
  } else if (joining_readings == 0) {
    before = sample;
  }
}

LearntShares ShareLearner::learnt() const {
  LearntShares shares{.drive_a = drive_a_};
  for (const auto& [key, learner] : learners_) {
    shares.packs.push_back({key, learner.filter.line()});
  }
  return shares;
}

void ShareLearner::resume(const LearntShares& shares, Instant learnt_at) {
  for (const auto& [key, line] : shares.packs) {
    resumed_.emplace(key, line);
  }
  resumed_from_ = learnt_at;
  drive_a_ = shares.drive_a;
}

ShareLearner::Learner& ShareLearner::learner_of(const PackState& pack, Instant now) {
  const auto [entry, is_new] =
      learners_.try_emplace(pack.key, Learner{ShareFilter{size_of(*pack.reading)}});
  if (const auto resumed = is_new ? resumed_.find(pack.key) : resumed_.end();
      resumed != resumed_.end()) {
    entry->second.filter.resume(resumed->second);
    entry->second.filter.age(now - resumed_from_, drive_a_);
    entry->second.placed_roughly = true;  // It may have joined meanwhile.
    resumed_.erase(resumed);
  }
  return entry->second;
}

std::vector<ShareLine> ShareLearner::update(std::span<const PackState> packs, Instant now) {
  const Duration elapsed = now - std::exchange(aged_at_, now).value_or(now);
  const bool near_empty = std::ranges::any_of(
      packs, [](const PackState& pack) { return pack.counted && pack.soc < steep_below; });
  std::vector<Learner*> in_order;
  std::vector<Learner*> bracketing;
  bool round_is_over = now - moment_ >= shortest_round;
  for (const PackState& pack : packs) {
    // A bootloader does not tell the capacity, from which a new filter starts.
    if (!pack.reading || (pack.in_bootloader && !learners_.contains(pack.key))) {
      in_order.push_back(nullptr);
      continue;
    }
    Learner& learner = learner_of(pack, now);
    learner.listed_at = now;
    // Doubt about a silent pack would only ever grow, and drag the limit down with it.
    learner.filter.age(pack.online ? elapsed : 0s, drive_a_, near_empty);
    learner.observe(pack, moment_, drive_a_);
    in_order.push_back(&learner);
    round_is_over = round_is_over && (!learner.conducting || learner.after);
    if (learner.before && learner.after) {
      bracketing.push_back(&learner);
    }
  }

  if (round_is_over) {
    learn(bracketing);
    moment_ = now;
  }
  std::vector<ShareLine> lines;
  lines.reserve(packs.size());
  for (std::size_t index = 0; index < packs.size(); ++index) {
    Learner* learner = in_order[index];
    lines.push_back(learner != nullptr ? learner->filter.line().seen_from(drive_a_) : ShareLine{});
    if (learner != nullptr && round_is_over) {
      learner->after.reset();
      learner->observe(packs[index], moment_, drive_a_);
    }
  }
  std::erase_if(learners_, [now](const auto& entry) { return entry.second.listed_at != now; });
  return lines;
}

void ShareLearner::learn(const std::vector<Learner*>& learners) {
  if (learners.size() == 1) {
    // Nothing to compare, but a pack that joins must be placed at the true drive.
    drive_a_ = learners[0]->filter.line().drive_a(learners[0]->after->current_a);
  }
  if (learners.size() < 2) {
    return;
  }
  std::vector<double> currents_a;
  ShareLine group;
  double total_a = 0;
  double drive_change_squares = 0;
  for (Learner* learner : learners) {
    if (std::exchange(learner->placed_roughly, false)) {
      learner->filter.forget_circulating_current();
    }
    const auto& [before_at, before_a] = *learner->before;
    const auto& [after_at, after_a] = *learner->after;
    currents_a.push_back(std::lerp(
        before_a, after_a, in_seconds(moment_ - before_at) / in_seconds(after_at - before_at)));
    total_a += currents_a.back();
    group += learner->filter.line();
    drive_change_squares += std::pow((after_a - before_a) / learner->filter.size(), 2);
  }
  // One figure for all: a pack whose two readings agree may still have missed a pulse between them.
  const double drive_variance = std::pow(interpolation_doubt, 2) * drive_change_squares /
                                static_cast<double>(learners.size());
  const auto measurement_variance = [&](const ShareFilter& filter) {
    return std::pow(sensor_noise_a, 2) + std::pow(filter.size(), 2) * drive_variance;
  };

  // The packs that are known best tell the drive, so that a newcomer's surprise is put down to it.
  const double rough_drive_a = group.drive_a(total_a);
  double weighted_drive_a = 0;
  double weights = 0;
  for (std::size_t index = 0; index < learners.size(); ++index) {
    const ShareFilter& filter = learners[index]->filter;
    const double weight = std::pow(filter.line().conductance, 2) /
                          (filter.line().variance(rough_drive_a) + measurement_variance(filter));
    weighted_drive_a += weight * filter.line().drive_a(currents_a[index]);
    weights += weight;
  }
  // A change of drive that is mere noise would, over hours, pass for news of the conductances. So
  // the filters see the drive stand still until it has clearly moved.
  const double drive_a = weighted_drive_a / weights;
  if (std::abs(drive_a - drive_a_) >= least_change_of_drive_a) {
    drive_a_ = drive_a;
  }
  for (std::size_t index = 0; index < learners.size(); ++index) {
    ShareFilter& filter = learners[index]->filter;
    const double current_a = currents_a[index] - filter.line().conductance * (drive_a - drive_a_);
    filter.correct(drive_a_, current_a, measurement_variance(filter));
  }

  // Only differences of drive can be measured, so its zero would wander: keep it at no total
  // current.
  ShareLine corrected;
  for (const Learner* learner : learners) {
    corrected += learner->filter.line();
  }
  for (auto& [key, learner] : learners_) {
    learner.filter.move_zero(corrected.drive_a(0));
  }
}

}  // namespace cabinetd
