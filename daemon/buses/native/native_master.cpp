#include "daemon/buses/native/native_master.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "daemon/cabinet/place_id.hpp"

namespace cabinetd::native {
namespace {

using namespace std::chrono_literals;
using Outcome = Reply::Outcome;

/// At 19200 baud, and in proportion at lower speeds: about four sweeps of a full bus.
constexpr Duration usual_reading_lifetime = 6s;

/// Time for the exchanges that may come first, and for the try itself.
constexpr Duration last_try_before_silence = 250ms;

constexpr Duration set_clocks_every = 1min;
/// A gateway with no clock of its own boots before this, and the packs may well know better.
constexpr std::chrono::sys_days earliest_true_date{2026y / 1 / 1};

PerDirection<bool> holds_of(const Member& member) {
  return {(member.flags & flag::charge_held) != 0, (member.flags & flag::discharge_held) != 0};
}

}  // namespace

NativeMaster::NativeMaster(const BusConfig& config, int bus_number, int expected_cells,
                           std::unique_ptr<ModbusLine> line, RosterStore& store, Token first_token)
    : bus_number_{bus_number},
      reading_lifetime_{usual_reading_lifetime * default_baud /
                        std::min(config.baud, default_baud)},
      line_{std::move(line)},
      dialogue_{*line_, config.baud, static_cast<std::size_t>(expected_cells), first_token},
      roster_{fmt::format("bus {}", bus_number), config.port, config.addresses, store},
      enrolment_{fmt::format("bus {}", bus_number), roster_, dialogue_} {}

void NativeMaster::connect() {
  line_->open();
  connected_ = true;
  roll_call_due_ = true;
  // An adapter that was gone for a moment costs no pack its standing.
  for (Member& member : roster_.members()) {
    member.misses = member.answering(dialogue_.now()) ? 0 : member.misses;
  }
}

void NativeMaster::disconnect() {
  line_->close();
  connected_ = false;
  unread_trips_ = {};
  unsent_orders_.clear();
  errands_.clear();
  for (Member& member : roster_.members()) {
    member.misses = Member::misses_to_go_silent;
  }
}

void NativeMaster::step() {
  if (std::exchange(roll_call_due_, false)) {
    call_the_roll();
  } else if (starting_until_) {
    start_up_step();
  } else {
    const bool has_news = attention_is_next_ && any_pack_answers() && poll_attention();
    attention_is_next_ = !has_news;
    if (!has_news) {
      work();
    }
  }
}

/// Known packs are claimed by their IDs, which reads them too: far quicker than a search.
void NativeMaster::call_the_roll() {
  starting_until_ = dialogue_.now() + reading_lifetime_;
  due_.clear();
  if (roster_.members().empty()) {
    enrolment_.start_census();
    return;
  }
  dialogue_.renew_token();
  enrolment_.start_search();
  for (Member& member : roster_.members()) {
    member.knows_address = false;
    due_.push_back(member.id);
  }
}

void NativeMaster::start_up_step() {
  if (!due_.empty()) {
    const UniqueId id = due_.front();
    visit_next();
    // Claimed in the order of their addresses, none should have an unclaimed pack upstream.
    if (const Member* member = roster_.find(id);
        member != nullptr && (member->flags & flag::chain_busy) != 0) {
      enrolment_.want_census();
    }
  } else if (enrolment_.busy() && dialogue_.now() < *starting_until_) {
    enrolment_.step();
  } else {
    starting_until_.reset();
    first_sweep_done_ = true;
    begin_sweep();
  }
}

/// False after mere silence, which is not worth a snapshot.
bool NativeMaster::poll_attention() {
  const Reply any = dialogue_.ask_all(read_attention(reg::attention_any));
  if (any.outcome == Outcome::silent) {
    return std::exchange(unread_trips_, {}) != PerDirection<bool>{};
  }
  if (any.answered()) {
    take_attention_reply(any.registers[0]);
  } else if (!unread_trips_.discharge) {
    // The second question keeps a burst of noise, or trips of charge alone, from cutting discharge.
    const Reply discharge = dialogue_.ask_all(read_attention(reg::attention_discharge));
    if (discharge.answered()) {
      take_attention_reply(discharge.registers[0]);
    } else if (discharge.outcome == Outcome::garbled) {
      unread_trips_ = {.charge = true, .discharge = true};
    } else if (!unread_trips_.charge) {
      unread_trips_.charge =
          dialogue_.ask_all(read_attention(reg::attention_any)).outcome == Outcome::garbled;
    }
  }
  return true;
}

/// The reply tells which MOSFETs are open, so the limit can fall before the pack is read.
void NativeMaster::take_attention_reply(std::uint16_t value) {
  Member* member = roster_.at(high_byte(value));
  if (member == nullptr || !member->reading) {
    return;
  }
  auto reading = std::make_shared<PackReading>(*member->reading);
  apply_flags(low_byte(value), *reading);
  member->reading = std::move(reading);
  // A stranger on that address would go on asking, and must not take over the sweep.
  if (std::exchange(last_attended_, member->id) != member->id) {
    to_attend_ = member->id;
  }
}

void NativeMaster::work() {
  if (Member* member =
          to_attend_ ? roster_.find(*std::exchange(to_attend_, std::nullopt)) : nullptr;
      member != nullptr && member->reading) {
    dialogue_.attend(*member);
  } else if (!unsent_orders_.empty()) {
    const Request order = std::move(unsent_orders_.front());
    unsent_orders_.pop_front();
    if (order.address == modbus::broadcast_address) {
      dialogue_.ask_all(order);
    } else if (!dialogue_.ask(order).answered()) {
      dialogue_.ask(order);
    }
  } else if (Member* fading = due_for_last_try()) {
    fading->had_last_try = true;
    dialogue_.visit(*fading);
  } else if (has_just_read_ && use_spare_turn()) {
    has_just_read_ = false;
  } else if (!due_.empty()) {
    has_just_read_ = true;
    visit_next();
  } else if (dialogue_.now() >= clock_due_at_ && line_->date() >= earliest_true_date) {
    // In place of this sweep's look for newcomers, so that no sweep is longer than another.
    clock_due_at_ = dialogue_.now() + set_clocks_every;
    dialogue_.ask_all(set_clock(line_->date()));
    begin_sweep();
  } else {
    enrolment_.step();
    begin_sweep();
    // Packs that are switched on after the daemon start together too.
    if (enrolment_.busy() && !any_pack_answers()) {
      due_.clear();
      starting_until_ = dialogue_.now() + reading_lifetime_;
      first_sweep_done_ = false;
    }
  }
}

/// A moment's disturbance can take all of a pack's tries, and on a full bus it would count as
/// silent before the next sweep came round.
Member* NativeMaster::due_for_last_try() {
  const std::span<Member> members = roster_.members();
  const auto found = std::ranges::find_if(members, [now = dialogue_.now()](const Member& member) {
    return !member.had_last_try && member.answering(now) &&
           !member.answering(now + last_try_before_silence);
  });
  return found == members.end() ? nullptr : &*found;
}

/// One in a sweep, or readings would be half as old again after each start, and none after a trip
/// has made them older. By turns, so that a pack that keeps restarting holds up no other.
Member* NativeMaster::due_for_firmware_read() {
  if (!sweep_has_room_for_firmware_ || last_attended_) {
    return nullptr;
  }
  Member* next = nullptr;
  for (Member& member : roster_.members()) {
    if (member.firmware_due && member.reading && member.is_alone_at_its_address() &&
        (next == nullptr || member.firmware_asked_at < next->firmware_asked_at)) {
      next = &member;
    }
  }
  return next;
}

/// False if nothing wants it. An update's endless errands must not keep the rest waiting.
bool NativeMaster::use_spare_turn() {
  Member* unknown = due_for_firmware_read();
  const bool others_wait = enrolment_.busy() || unknown != nullptr;
  errand_was_last_ = !errands_.empty() && !(errand_was_last_ && others_wait);
  if (errand_was_last_) {
    run_next_errand();
  } else if (enrolment_.busy()) {
    enrolment_.step();
  } else if (others_wait) {
    sweep_has_room_for_firmware_ = false;
    dialogue_.read_firmware(*unknown);
  }
  return errand_was_last_ || others_wait;
}

void NativeMaster::run_next_errand() {
  Errand errand = std::move(errands_.front());
  errands_.pop_front();
  const std::optional<UniqueId> id = unique_id_from(errand.pack_id);
  Member* member = id ? roster_.find(*id) : nullptr;
  if (dialogue_.now() > errand.expires_at) {
    errand.fail("the bus is busy");
  } else if (errand.pack_id.empty()) {
    errand.request.address = modbus::broadcast_address;
    dialogue_.ask_all(errand.request);
    errand.result.set_value({});
  } else if (member == nullptr || !member->is_alone_at_its_address()) {
    // Else a write could reach another pack on that address.
    errand.fail("it does not answer alone at its address");
  } else {
    errand.request.address = member->address;
    Reply reply = dialogue_.ask(*member, errand.request);
    if (reply.answered()) {
      errand.result.set_value(std::move(reply.registers));
    } else {
      errand.fail(reply.exception
                      ? fmt::format("it refuses, with Modbus exception {}", *reply.exception)
                      : "it does not answer");
    }
  }
}

void NativeMaster::visit_next() {
  Member* member = roster_.find(due_.front());
  due_.pop_front();
  if (member == nullptr) {
    return;
  }
  dialogue_.visit(*member);
  if (member->misses > 0 && !member->missing()) {
    due_.push_front(member->id);
  }
}

void NativeMaster::begin_sweep() {
  sweep_has_room_for_firmware_ = !std::exchange(last_attended_, std::nullopt);
  bool holds_differ = false;
  for (const Member& member : roster_.members()) {
    due_.push_back(member.id);
    holds_differ = holds_differ ||
                   (member.reading && !member.missing() && holds_of(member) != orders_.hold_open);
  }
  if (holds_differ) {
    unsent_orders_.push_front(hold_open(orders_.hold_open));
  }
}

bool NativeMaster::any_pack_answers() const {
  return std::ranges::any_of(roster_.members(), [now = dialogue_.now()](const Member& member) {
    return member.answering(now);
  });
}

BusSnapshot NativeMaster::snapshot() const {
  BusSnapshot snapshot{.unknown_packs = enrolment_.unknown_packs(),
                       .first_sweep_done = first_sweep_done_,
                       .unread_trips = unread_trips_,
                       .reading_lifetime = reading_lifetime_,
                       .takes_orders = true};
  const Instant now = dialogue_.now();
  snapshot.packs.reserve(roster_.members().size());
  for (const Member& member : roster_.members()) {
    snapshot.packs.push_back({member.id_text, member.address, member.answering(now), member.reading,
                              member.read_at, member.read_in_bootloader});
  }
  for (const std::uint8_t address : roster_.expected_vacancies()) {
    snapshot.packs.insert(std::ranges::upper_bound(snapshot.packs, address, {}, &BusPack::address),
                          {.id = id_of_place(bus_number_, address), .address = address});
  }
  return snapshot;
}

void NativeMaster::obey(const PackOrders& orders) {
  const PackOrders earlier = std::exchange(orders_, orders);
  if (orders.hold_open != earlier.hold_open) {
    std::erase_if(unsent_orders_,
                  [](const Request& order) { return order.write_start == reg::hold; });
    unsent_orders_.push_front(hold_open(orders.hold_open));
  }
  if (orders.full_count == earlier.full_count) {
    return;
  }
  for (const Member& member : roster_.members()) {
    if (member.reading && !member.missing() && member.reading->shares_the_charge()) {
      unsent_orders_.push_back(mark_full(member.address));
    }
  }
}

void NativeMaster::run(Errand errand) {
  if (connected_ && !roster_.members().empty()) {
    errands_.push_back(std::move(errand));
  } else {
    errand.fail("no pack on its bus can be reached");
  }
}

void NativeMaster::forget(const std::string& id) {
  const std::optional<UniqueId> unique_id = unique_id_from(id);
  if (unique_id && roster_.forget(*unique_id)) {
    enrolment_.want_census();  // Should it come back, it must not still count as claimed.
  }
}

}  // namespace cabinetd::native
