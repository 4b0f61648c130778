#include "tests/soak/site.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace cabinetd::soak {
namespace {

using namespace std::chrono_literals;

constexpr double room_c = 25;
constexpr double brightest_sun_a = 450;

void wear(sim::Pack& pack, sim::Random& random) {
  const double health = random.between(0.85, 1);
  const double resistance_factor = random.between(0.9, 1.5);
  for (sim::Cell& cell : pack.cells) {
    cell.capacity_ah *= health;
    cell.resistance_ohm *= resistance_factor;
  }
  pack.cable_ohm = random.between(0.002, 0.008);
}

void heal(sim::Pack& pack) {
  pack.plugged = true;
  pack.ambient_c = room_c;
  pack.forced_temperature_c.reset();
  pack.cells.front().forced_v.reset();
  pack.hardware.measured.current_sensor_failed = false;
}

}  // namespace

Site::Site(Plan plan)
    : cabinet{{.packs = pack_count, .seed = plan.seed, .dip = true}},
      plan_{std::move(plan)},
      events_{plan_.wraps},
      random_{plan_.seed} {
  constexpr Time time_to_join = 6s;
  for (std::size_t index = 0; index < pack_count; ++index) {
    sim::Pack& pack = cabinet.pack(index);
    wear(pack, random_);
    if (index < plan_.wraps.size()) {
      pack.hardware.now_ms =
          static_cast<std::uint32_t>(-(plan_.wraps[index] + time_to_join).count());
    }
    pack.set_soc(plan_.soc_pct);
  }
  cabinet.advance(time_to_join, fine_step);

  std::ranges::stable_sort(plan_.faults, {}, &Fault::begins);
  events_.emplace_back(0);
  for (const Fault& fault : plan_.faults) {
    events_.insert(events_.end(), {fault.begins, fault.ends()});
  }
  std::ranges::sort(events_);
}

void Site::advance(Time step) {
  update_faults();
  update_household();
  cabinet.impose_current(inverter_a());
  cabinet.advance(step, step);
  now_ += step;
}

void Site::tell(const Told& told) {
  told_ = told;
  told_at_ = now_;
}

bool Site::is_eventful() const {
  const auto next = std::ranges::lower_bound(events_, now_ - 12s);
  return next != events_.end() && *next <= now_ + 5s;
}

const Fault* Site::active(FaultKind kind) const {
  const auto found = std::ranges::find(active_, kind, &Fault::kind);
  return found == active_.end() ? nullptr : &*found;
}

bool Site::is_reachable(std::size_t pack) const {
  return cabinet.pack(pack).plugged &&
         cabinet.pack(pack).hardware.outputs.power != firmware::PowerMode::asleep;
}

double Site::soc_pct() const {
  double sum = 0;
  for (std::size_t index = 0; index < pack_count; ++index) {
    sum += cabinet.pack(index).soc_pct();
  }
  return sum / pack_count;
}

void Site::update_faults() {
  bool changed = std::erase_if(active_, [&](const Fault& each) { return each.ends() <= now_; }) > 0;
  for (; faults_begun_ < plan_.faults.size() && plan_.faults[faults_begun_].begins <= now_;
       ++faults_begun_) {
    active_.push_back(plan_.faults[faults_begun_]);
    changed = true;
  }
  if (!changed) {
    return;
  }
  // From a clean slate, so that faults may overlap.
  in_maintenance_ = {};
  for (std::size_t index = 0; index < pack_count; ++index) {
    sim::Pack& pack = cabinet.pack(index);
    heal(pack);
    if (!pack.powered() && std::ranges::none_of(active_, [&](const Fault& each) {
          return each.kind == FaultKind::power_cut && each.pack == index;
        })) {
      pack.power_on();
    }
  }
  for (const Fault& fault : active_) {
    impose(fault);
  }
}

void Site::impose(const Fault& fault) {
  using enum FaultKind;
  sim::Pack& pack = cabinet.pack(fault.pack);
  switch (fault.kind) {
    case pack_silent:
      pack.plugged = false;
      break;
    case bus_silent:
      for (std::size_t index = 0; index < pack_count; ++index) {
        cabinet.pack(index).plugged = false;
      }
      break;
    case power_cut:
      pack.power_off();
      break;
    case short_circuit:
      pack.short_circuit();
      break;
    case probes_read:
      pack.forced_temperature_c = fault.level;
      break;
    case air_at:
      pack.ambient_c = fault.level;
      break;
    case cell_reads:
      pack.cells.front().forced_v = fault.level;
      break;
    case current_sensor_fails:
      pack.hardware.measured.current_sensor_failed = true;
      break;
    case maintenance:
      in_maintenance_.at(fault.pack) = true;
      break;
    case inverter_disobeys:
      disobedient_a_ = soc_pct() > 50 ? -150 : 150;
      break;
    case takes_all_it_may:
    case daemon_crashes:
    case gateway_reboots:
    case clock_is_off:
      break;
  }
}

void Site::update_household() {
  if (now_ < household_until_) {
    return;
  }
  if (now_ >= weather_until_) {
    clearness_ = random_.between(-0.3, 1.5);
    weather_until_ += 24h;
  }
  const double hour = std::chrono::duration<double, std::ratio<3600>>{now_ % 24h}.count();
  const double height = std::max(0.0, std::sin((hour - 6) * std::numbers::pi / 12));
  const double cloud = random_.chance(clearness_) ? 1 : random_.between(0.05, 0.4);
  const double appliance_a = random_.chance(hour > 17 && hour < 22 ? 0.6 : 0.15) ? 130 : 0;
  household_a_ = brightest_sun_a * height * cloud - random_.between(20, 80) - appliance_a;
  household_until_ = now_ + 1s * (10 + random_.below(600));
}

double Site::inverter_a() const {
  if (active(FaultKind::inverter_disobeys) != nullptr) {
    return disobedient_a_;
  }
  const Fault* greed = active(FaultKind::takes_all_it_may);
  const double wanted_a = greed != nullptr ? std::copysign(10'000, greed->level) : household_a_;
  const Direction direction = wanted_a > 0 ? Direction::charge : Direction::discharge;
  if (now_ - told_at_ > 5s || !told_.enabled[direction]) {
    return 0;
  }
  const double sign = sign_of(direction);
  return sign * std::max(0.0, std::min({sign * wanted_a, told_.limit_a[direction],
                                        sign * cabinet.current_at(told_.limit_v[direction])}));
}

}  // namespace cabinetd::soak
