#include "tests/soak/soak.hpp"

#include <algorithm>
#include <cmath>

#include "daemon/log/log.hpp"
#include "protocols/inverter/can/can_protocol.hpp"
#include "tests/soak/gateway.hpp"

namespace cabinetd::soak {
namespace {

using namespace std::chrono_literals;

/// Before a step, of the packs whose ticks will pass zero in it.
void count_wraps(const Site& site, PerDirection<bool> holds_ordered, Time step, Wraps& wraps) {
  for (std::size_t index = 0; index < pack_count; ++index) {
    const sim::Pack& pack = site.cabinet.pack(index);
    const firmware::HostHardware& board = pack.hardware;
    if (!pack.powered() || static_cast<std::uint32_t>(board.now_ms + step.count()) > board.now_ms) {
      continue;
    }
    const bool failed = board.measured.current_sensor_failed;
    const bool tripped = pack.status().verdict.protections.has(Condition::current_sensor_failure);
    const auto is_held = [&](Direction direction) {
      return holds_ordered[direction] && !board.outputs.mosfet_closed[direction];
    };
    ++wraps.all;
    wraps.in_trip_delay += failed && !tripped ? 1 : 0;
    wraps.in_release_delay += tripped && !failed ? 1 : 0;
    wraps.in_hold += std::ranges::any_of(both_directions, is_held) ? 1 : 0;
  }
}

/// What the house got out of the cabinet.
class Meter {
 public:
  void add(const Site& site, const std::optional<Told>& told, Time step, Outcome& outcome) {
    const double soc_pct = site.soc_pct();
    outcome.lowest_soc_pct = std::min(outcome.lowest_soc_pct, soc_pct);
    outcome.highest_soc_pct = std::max(outcome.highest_soc_pct, soc_pct);
    const double power_w = site.cabinet.current_a() * site.cabinet.voltage_v();
    outcome.moved_kwh[power_w > 0 ? Direction::charge : Direction::discharge] +=
        std::abs(power_w) * in_seconds(step) / 3.6e6;

    const Direction way = site.household_a() > 0 ? Direction::charge : Direction::discharge;
    if (way == Direction::charge ? soc_pct < 97 : soc_pct > 5) {
      wanted_s_[way] += in_seconds(step);
      allowed_s_[way] +=
          told && told->limit_a[way] >= std::abs(site.household_a()) ? in_seconds(step) : 0;
      outcome.usable[way] = allowed_s_[way] / wanted_s_[way];
    }
  }

 private:
  PerDirection<double> wanted_s_;
  PerDirection<double> allowed_s_;
};

}  // namespace

Outcome run(const Plan& plan, const Mutation& mutation) {
  const log::Redirect quiet{[](log::Level, const std::string&) {}};
  const CanProtocol& protocol = *find_can_protocol("pylon-can");
  Site site{plan};
  Gateway gateway{site};
  Judge judge{site};
  Meter meter;
  Outcome outcome;
  outcome.daily.reserve(static_cast<std::size_t>(plan.length / 24h));

  while (site.now() < plan.length) {
    const Time step = site.is_eventful() || judge.is_waiting() ? fine_step : calm_step;
    count_wraps(site, gateway.holds_ordered(), step, outcome.wraps);
    site.advance(step);
    std::optional<BatteryView> view = gateway.step(step);
    if (mutation) {
      mutation(site, view);
    }
    std::optional<Told> told;
    if (view) {
      told = Told::by(protocol.encode(*view, {}));
      site.tell(*told);
    }
    judge.observe(told, gateway.holds_ordered(), step);
    meter.add(site, told, step, outcome);

    if (site.now() % 1h < step) {
      gateway.browse();
    }
    if (site.now() % 24h < step) {
      gateway.rest();
      outcome.daily.push_back(Resources::now());
    }
  }
  outcome.scores = judge.scores();
  outcome.daemon_starts = gateway.starts();
  outcome.requests = gateway.requests();
  return outcome;
}

}  // namespace cabinetd::soak
