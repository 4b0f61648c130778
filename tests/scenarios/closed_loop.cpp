#include "tests/scenarios/closed_loop.hpp"

#include <algorithm>
#include <array>

#include "protocols/framing/modbus_rtu.hpp"

namespace cabinetd::testing {

using namespace std::chrono_literals;

ClosedLoop::ClosedLoop(const sim::CabinetSettings& settings, BatterySettings battery_settings)
    : battery{std::move(battery_settings)},
      cabinet{settings},
      controller_{std::in_place, battery},
      trouble_(settings.packs) {
  bus_->takes_orders = true;
  for (std::size_t index = 0; index < cabinet.size(); ++index) {
    const int address = static_cast<int>(index) + 1;
    cabinet.pack(index).hardware.dip = static_cast<std::uint8_t>(address);
    bus_->packs.push_back({.id = std::to_string(address), .address = address});
  }
}

void ClosedLoop::step() {
  cabinet.impose_current(inverter_current_a());
  cabinet.advance(step_time, step_time);
  now_ += step_time;
  count_trips();
  poll();

  const PackOrders earlier = decision_.orders;
  decision_ = controller_->step(std::array<std::shared_ptr<const BusSnapshot>, 1>{bus_},
                                in_maintenance, now_);
  obey(earlier);
  if (decision_.cabinet.last_totals) {
    limits_on_the_way_.push_back(limits_sent(decision_));
  }
  if (limits_on_the_way_.size() > inverter_lag_steps) {
    limits_on_the_way_.pop_front();
  }
}

void ClosedLoop::run_for(Duration time) {
  run_until([] { return false; }, time);
}

bool ClosedLoop::run_until(const std::function<bool()>& condition, Duration longest) {
  for (const Instant end = now_ + longest; now_ < end;) {
    step();
    if (condition()) {
      return true;
    }
  }
  return false;
}

void ClosedLoop::restart_controller() {
  controller_.emplace(battery, decision_.charge);
  decision_.orders = {};
}

PackReading ClosedLoop::read(std::size_t pack) {
  return native::decode_live(
      ask(pack, native::read_live(0, cabinet.pack(pack).cells.size())).value());
}

double ClosedLoop::inverter_current_a() const {
  if (!inverter_obeys) {
    return wanted_a;
  }
  if (limits_on_the_way_.empty()) {
    return 0;
  }
  const Limits& heard = limits_on_the_way_.front();
  const Direction direction = wanted_a > 0 ? Direction::charge : Direction::discharge;
  const double sign = wanted_a > 0 ? 1 : -1;
  const double at_voltage_limit_a =
      cabinet.current_at((wanted_a > 0 ? heard.charge_voltage : heard.discharge_voltage).in(1_V));
  return sign * std::max(0.0, std::min({sign * wanted_a, sign * at_voltage_limit_a,
                                        heard.current(direction).in(1_A)}));
}

std::optional<native::Registers> ClosedLoop::ask(std::size_t pack, native::Request request) {
  if (!cabinet.pack(pack).plugged || !cabinet.pack(pack).powered()) {
    return std::nullopt;
  }
  request.address = static_cast<std::uint8_t>(pack + 1);
  return native::decode_reply(request,
                              cabinet.pack(pack).answer(modbus::with_crc(native::encode(request))));
}

void ClosedLoop::poll() {
  for (std::size_t index = 0; index < cabinet.size(); ++index) {
    BusPack& pack = bus_->packs[index];
    const sim::Pack& real = cabinet.pack(index);
    const bool its_turn = index * steps_per_sweep / cabinet.size() == steps_ % steps_per_sweep;
    const bool wants_attention = real.powered() && pack.reading &&
                                 real.status().verdict.protections != pack.reading->protections;
    if (!its_turn && !wants_attention) {
      continue;
    }
    if (const auto registers = ask(index, native::read_live(0, real.cells.size()))) {
      auto reading = std::make_shared<PackReading>(native::decode_live(*registers));
      *reading->current += current_noise.times(random_.between(-1, 1));
      pack.reading = std::move(reading);
      pack.read_at = now_;
    }
    pack.answering = now_ - pack.read_at < 2s;
  }
  bus_->first_sweep_done = ++steps_ >= steps_per_sweep;
}

void ClosedLoop::obey(const PackOrders& earlier) {
  const PackOrders& orders = decision_.orders;
  for (std::size_t index = 0; index < cabinet.size(); ++index) {
    if (orders.hold_open != earlier.hold_open) {
      ask(index, native::hold_open(orders.hold_open));
    }
    const auto& reading = bus_->packs[index].reading;
    if (orders.full_count != earlier.full_count && reading && reading->shares_the_charge()) {
      ask(index, native::mark_full(0));
    }
  }
}

void ClosedLoop::count_trips() {
  constexpr std::uint64_t limiter_bit = std::uint64_t{1} << 63;
  for (std::size_t index = 0; index < cabinet.size(); ++index) {
    const sim::Pack& pack = cabinet.pack(index);
    if (pack.powered()) {
      const std::uint64_t trouble = pack.status().verdict.protections.bits() |
                                    (pack.hardware.outputs.limiter ? limiter_bit : 0);
      if ((trouble & ~trouble_[index]) != 0) {
        ++trips_;
        circulation_trips_ += pack.current_a() * cabinet.current_a() < 0 ? 1 : 0;
      }
      trouble_[index] = trouble;
    }
  }
}

}  // namespace cabinetd::testing
