#include "tests/soak/judge.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "tests/soak/gateway.hpp"

namespace cabinetd::soak {
namespace {

using namespace std::chrono_literals;

constexpr double rated_a = 100;
/// In which a pack that can be reached has surely been read.
constexpr Time sweep_time = 1500ms;

struct Window {
  double lowest_cell_v;
  double highest_cell_v;
  double coldest_c;
  double hottest_c;
};

/// Outside these, the manual promises a limit of zero.
constexpr PerDirection<Window> fit_within{{0, 3.57, 1, 50}, {2.79, 5, -9, 50}};
/// Outside these, the board's specification promises an open MOSFET.
constexpr PerDirection<Window> closed_within{{0, 3.751, -0.1, 65.1}, {2.499, 5, -10.1, 65.1}};

bool is_within(const sim::Pack& pack, const Window& window) {
  const auto [lowest, highest] =
      std::ranges::minmax(std::span{pack.hardware.measured.cells}.first(pack.cells.size()));
  const double temperature_c = pack.forced_temperature_c.value_or(pack.temperature_c);
  return lowest.in(1_V) >= window.lowest_cell_v && highest.in(1_V) <= window.highest_cell_v &&
         temperature_c >= window.coldest_c && temperature_c <= window.hottest_c;
}

/// It says nothing of the cells. The pack itself must open, and the others go on.
bool has_dead_sensor(const sim::Pack& pack) { return !is_within(pack, {0.5, 5, -40, 150}); }

bool conducts(const sim::Pack& pack, Direction direction) {
  const firmware::Outputs& outputs = pack.hardware.outputs;
  return outputs.mosfet_closed[direction] || (direction == Direction::charge && outputs.limiter);
}

}  // namespace

void Judge::observe(const std::optional<Told>& told, PerDirection<bool> holds_ordered,
                    Time elapsed) {
  elapsed_ = elapsed;
  waiting_ = false;
  for (std::size_t index = 0; index < pack_count; ++index) {
    watch_pack(index, holds_ordered);
    watch_sensor(index);
  }
  check_continuity(told);
  if (told) {
    for (const Direction direction : both_directions) {
      check_limit(*told, direction);
    }
    check_state(*told);
    last_told_ = told;
  }
}

void Judge::expect(Rule rule, bool is_true, std::size_t subject) {
  const auto number = static_cast<std::size_t>(rule);
  const Time allowance = rule_terms.at(number).allowance;
  Time& untrue_for = untrue_for_.at(number).at(subject);
  if (is_true) {
    untrue_for = {};
    return;
  }
  RuleScore& score = scores_.at(number);
  if (untrue_for <= allowance && untrue_for + elapsed_ > allowance && score.breaches++ == 0) {
    score.first_breach_at = site_.now();
  }
  untrue_for += elapsed_;
  score.longest = std::max(score.longest, untrue_for);
  waiting_ = waiting_ || untrue_for <= allowance;
}

void Judge::watch_pack(std::size_t index, PerDirection<bool> holds_ordered) {
  const sim::Pack& pack = site_.cabinet.pack(index);
  PackRecord& record = packs_.at(index);
  const bool reachable = site_.is_reachable(index);
  record.reachable_for = reachable ? record.reachable_for + elapsed_ : 0ms;
  record.silent_for = reachable ? 0ms : record.silent_for + elapsed_;

  bool protects_itself = true;
  bool keeps_hold = true;
  for (const Direction direction : both_directions) {
    const bool closed = conducts(pack, direction);
    protects_itself = protects_itself && (!closed || is_within(pack, closed_within[direction]));
    if (reachable) {
      const bool unfit =
          closed && !is_within(pack, fit_within[direction]) && !has_dead_sensor(pack);
      record.unfit_for[direction] = unfit ? record.unfit_for[direction] + elapsed_ : 0ms;
    }
    const bool ordered = holds_ordered[direction] && record.reachable_for > sweep_time;
    const bool closing = direction == Direction::discharge && pack.hardware.outputs.precharge;
    keeps_hold = keeps_hold && !(ordered && record.held[direction] && (closed || closing));
    record.held[direction] = ordered;
  }
  expect(Rule::pack_protects_itself, protects_itself, index);
  expect(Rule::pack_keeps_hold, keeps_hold, index);
}

/// The same delay on a clock that does not wrap.
void Judge::watch_sensor(std::size_t index) {
  const sim::Pack& pack = site_.cabinet.pack(index);
  PackRecord& record = packs_.at(index);
  const bool failed = pack.hardware.measured.current_sensor_failed;
  record.sensor_differs_for =
      failed != record.sensor_tripped ? record.sensor_differs_for + elapsed_ : 0ms;
  if (!pack.powered() || record.sensor_differs_for >= 2s) {
    record.sensor_tripped = failed && pack.powered();
    record.sensor_differs_for = {};
  }
  expect(Rule::pack_keeps_time,
         !pack.powered() || record.sensor_tripped == pack.status().verdict.protections.has(
                                                         Condition::current_sensor_failure),
         index);
}

void Judge::check_continuity(const std::optional<Told>& told) {
  const bool rebooting = site_.active(FaultKind::gateway_reboots) != nullptr;
  const bool crashed = site_.active(FaultKind::daemon_crashes) != nullptr;
  if (crashed && last_told_) {
    load_at_crash_a_ = -site_.cabinet.current_a();
    crashed_at_ = site_.now();
  }
  if (crashed || rebooting) {
    last_told_.reset();
  }
  for (PackRecord& record : packs_) {
    // What was known of a silent pack does not outlive a reboot.
    record.unfit_for = rebooting ? PerDirection<Time>{} : record.unfit_for;
  }
  const bool any_heard =
      std::ranges::any_of(packs_, [](const PackRecord& pack) { return pack.silent_for == 0ms; });
  expect(Rule::frames_go_on, told || rebooting || !(any_heard || last_told_));

  // Any other trouble may rightly lower the limit.
  if (site_.now() - crashed_at_ > 5s ||
      std::ranges::any_of(site_.active_faults(), [](const Fault& fault) {
        return fault.kind != FaultKind::daemon_crashes && fault.kind != FaultKind::clock_is_off;
      })) {
    load_at_crash_a_ = 0;
  }
  expect(Rule::restart_carries_load, !told || told->limit_a.discharge >= 0.99 * load_at_crash_a_);
}

void Judge::check_limit(const Told& told, Direction direction) {
  const auto subject = static_cast<std::size_t>(direction);
  const double limit_a = told.limit_a[direction];
  expect(Rule::no_overload, limit_a <= bearable_a(direction), subject);
  expect(Rule::no_current_when_unfit, limit_a == 0 || !must_stop(direction), subject);

  const bool configured = direction == Direction::charge
                              ? limit_a <= Gateway::charge_ceiling_a &&
                                    told.limit_v.charge <= 55.2 && told.limit_v.charge >= 54
                              : told.limit_v.discharge == 46.4;
  expect(Rule::within_configuration, configured && told.enabled[direction] == (limit_a > 0),
         subject);

  // 3 % a second, of all that the packs are rated for. The frame rounds to 0.1 A.
  const double most_rise_a = 0.03 * rated_a * pack_count * in_seconds(elapsed_) + 0.1;
  expect(Rule::rises_slowly, !last_told_ || limit_a <= last_told_->limit_a[direction] + most_rise_a,
         subject);

  // A silent pack hears no order, and a restart begins the count again.
  const bool can_be_cut_off = last_told_ && std::ranges::all_of(packs_, [](const PackRecord& pack) {
                                return pack.silent_for == 0ms;
                              });
  const bool disobeyed = limit_a == 0 && sign_of(direction) * site_.cabinet.current_a() > 20;
  expect(Rule::disobedience_ends, !disobeyed || !can_be_cut_off, subject);
}

void Judge::check_state(const Told& told) {
  double heard = 0;
  double soc_sum_pct = 0;
  std::size_t well = 0;
  for (std::size_t index = 0; index < pack_count; ++index) {
    const sim::Pack& pack = site_.cabinet.pack(index);
    if (site_.is_reachable(index)) {
      ++heard;
      soc_sum_pct += pack.soc_pct();
      well += conducts(pack, Direction::charge) && conducts(pack, Direction::discharge) ? 1 : 0;
    }
  }
  const bool stopped = told.limit_a == PerDirection<double>{} && told.link_alarm;
  expect(Rule::stop_without_packs, heard > 0 || stopped);
  expect(Rule::true_soc, heard == 0 || std::abs(told.soc_pct - soc_sum_pct / heard) <= 10);
  // One that an inverter has earned stands until the hold has ended.
  const bool earned = site_.active(FaultKind::inverter_disobeys) != nullptr;
  disobeyed_until_ = earned ? site_.now() + 5min : disobeyed_until_;
  expect(Rule::no_false_alarm,
         !told.alarm || well <= pack_count / 2 || site_.now() < disobeyed_until_);
}

/// The total at the busbar voltage that brings the first pack to its rating.
double Judge::bearable_a(Direction direction) const {
  const double sign = sign_of(direction);
  std::array<sim::Branch, pack_count> branches;
  double furthest_v = 1000;  // Times `sign`.
  for (std::size_t index = 0; index < pack_count; ++index) {
    const sim::Branch& branch = branches.at(index) = site_.cabinet.pack(index).branch();
    const double siemens =
        direction == Direction::charge ? branch.charge_siemens : branch.discharge_siemens;
    if (siemens > 0 && (direction == Direction::discharge || branch.most_charge_a > rated_a)) {
      furthest_v = std::min(furthest_v, sign * branch.source_v + rated_a / siemens);
    }
  }
  double total_a = 0;
  for (const sim::Branch& branch : branches) {
    total_a += sign * branch.current_a(sign * furthest_v);
  }
  return std::max(0.0, total_a);
}

/// Silence does not lift a stop for 2 min. Maintenance is the owner's way to overrule one.
bool Judge::must_stop(Direction direction) const {
  for (std::size_t index = 0; index < pack_count; ++index) {
    const PackRecord& pack = packs_.at(index);
    const bool silent = pack.silent_for > 0ms;
    const bool overruled =
        site_.in_maintenance(index) && (silent || direction == Direction::discharge);
    const bool known = pack.unfit_for[direction] > (silent ? sweep_time : 0ms);
    if (known && !overruled && pack.silent_for < 115s) {
      return true;
    }
  }
  return false;
}

}  // namespace cabinetd::soak
