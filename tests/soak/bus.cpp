#include "tests/soak/bus.hpp"

#include <algorithm>
#include <utility>

#include "protocols/framing/modbus_rtu.hpp"

namespace cabinetd::soak {

using namespace std::chrono_literals;

Bus::Bus(Site& site) : site_{site} {
  for (std::size_t index = 0; index < pack_count; ++index) {
    known_.packs.push_back({.id = native::to_text(site.cabinet.pack(index).hardware.id),
                            .address = static_cast<int>(index) + 1});
  }
}

std::shared_ptr<const BusSnapshot> Bus::poll(Time elapsed, Instant now) {
  const auto turns = std::min(pack_count, static_cast<std::size_t>(4 * (elapsed / fine_step)));
  for (std::size_t turn = 0; turn < turns; ++turn) {
    read(visits_++ % pack_count, now);
  }
  for (std::size_t index = 0; index < pack_count; ++index) {
    const auto& reading = known_.packs[index].reading;
    const auto has_opened = [&](Direction direction) {
      return reading->enabled[direction] == true &&
             !site_.cabinet.pack(index).status().enabled(direction);
    };
    if (reading && site_.is_reachable(index) && std::ranges::any_of(both_directions, has_opened)) {
      read(index, now);
    }
  }
  known_.first_sweep_done = visits_ >= pack_count;
  return std::make_shared<const BusSnapshot>(known_);
}

void Bus::obey(const PackOrders& orders) {
  const PackOrders earlier = std::exchange(orders_, orders);
  if (std::exchange(holds_differ_, false) || orders.hold_open != earlier.hold_open) {
    broadcast(native::hold_open(orders.hold_open));
  }
  for (std::size_t index = 0; orders.full_count != earlier.full_count && index < pack_count;
       ++index) {
    if (const BusPack& pack = known_.packs[index];
        pack.answering && pack.reading->shares_the_charge()) {
      ask(index, native::mark_full(0));
    }
  }
}

void Bus::broadcast(const native::Request& request) {
  const Bytes frame = modbus::with_crc(native::encode(request));
  for (std::size_t index = 0; index < pack_count; ++index) {
    if (site_.is_reachable(index)) {
      site_.cabinet.pack(index).answer(frame);
    }
  }
}

std::optional<native::Registers> Bus::ask(std::size_t index, native::Request request) {
  if (!site_.is_reachable(index)) {
    return std::nullopt;
  }
  request.address = static_cast<std::uint8_t>(index + 1);
  return native::decode_reply(
      request, site_.cabinet.pack(index).answer(modbus::with_crc(native::encode(request))));
}

void Bus::read(std::size_t index, Instant now) {
  BusPack& pack = known_.packs[index];
  if (const auto registers = ask(index, native::read_live(0, 16))) {
    auto reading = std::make_shared<PackReading>(native::decode_live(*registers));
    if (reading->current) {
      *reading->current += (200_mA).times(random_.between(-1, 1));
    }
    pack.reading = std::move(reading);
    pack.read_at = now;
    const std::uint16_t flags = registers->at(native::reg::flags);
    const PerDirection<bool> held{(flags & native::flag::charge_held) != 0,
                                  (flags & native::flag::discharge_held) != 0};
    holds_differ_ = holds_differ_ || held != orders_.hold_open;
  }
  pack.answering = pack.reading && now - pack.read_at < 2s;
}

}  // namespace cabinetd::soak
