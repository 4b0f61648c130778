#include "daemon/buses/native/enrolment.hpp"

#include <algorithm>
#include <utility>

#include "daemon/log/log.hpp"

namespace cabinetd::native {
namespace {

using namespace std::chrono_literals;

/// A census halves the pace of the reads for a few seconds.
constexpr Duration rest_between_censuses = 10s;
constexpr Duration parked_check_every = 5s;
/// For a silence that began after it was parked, which is less likely to be a swap.
constexpr Duration silence_before_parked_pack_steps_in = 1min;

bool was_behind_another(std::uint16_t flags) { return (flags & flag::chain_was_busy) != 0; }

}  // namespace

void Enrolment::start_search() {
  search_.emplace();
  heard_a_newcomer_ = false;
}

void Enrolment::start_census() {
  dialogue_.renew_token();
  start_search();
  census_.emplace();
  census_wanted_ = false;
}

void Enrolment::step() {
  if (found_) {
    enrol(*std::exchange(found_, std::nullopt));
  } else if (search_) {
    search_step();
  } else {
    idle_step();
  }
}

std::vector<UnknownPack> Enrolment::unknown_packs() const {
  std::vector<UnknownPack> packs;
  packs.reserve(parked_.size());
  for (const Parked& parked : parked_) {
    packs.push_back({to_text(parked.id), parked.cause});
  }
  return packs;
}

void Enrolment::idle_step() {
  const Instant now = dialogue_.now();
  const auto due = std::ranges::find_if(
      parked_, [&](const Parked& parked) { return now - parked.checked_at >= parked_check_every; });
  // A newcomer waits for a sweep, and for a pack that it may be replacing to be given up.
  const bool one_is_fading = std::ranges::any_of(roster_.members(), [&](const Member& member) {
    return member.missing() && member.answering(now);
  });
  if (heard_a_newcomer_ && !one_is_fading) {
    start_search();
  } else if (census_wanted_ &&
             (!last_census_at_ || now - *last_census_at_ >= rest_between_censuses)) {
    start_census();
  } else {
    heard_a_newcomer_ =
        dialogue_.ask_all(search(dialogue_.token(), {}, true)).outcome != Reply::Outcome::silent;
    if (const auto stray = std::ranges::find_if(roster_.members(), &Member::has_strayed);
        stray != roster_.members().end()) {
      check(*stray);
    } else if (due != parked_.end()) {
      check(*due);
    }
  }
}

void Enrolment::search_step() {
  const Request question = search(dialogue_.token(), search_->prefix(), search_->ignores_chain());
  const Reply reply =
      search_->is_making_sure() ? dialogue_.ask(question) : dialogue_.ask_all(question);
  if (reply.answered()) {
    found_ = decode_identity(reply.registers);
    if (census_ && std::ranges::count(census_->order, found_->id) == 0) {
      const bool in_line = was_behind_another(found_->flags) != census_->order.empty();
      census_->follows_chain = census_->follows_chain && in_line && !search_->ignores_chain();
      census_->order.push_back(found_->id);
    }
  }
  search_->hear(reply.outcome);
  if (search_->finished()) {
    search_.reset();
    finish_census();
  }
}

void Enrolment::enrol(const Identity& identity) {
  if (identity.map_version != map_version) {
    roster_.forget(identity.id);
    refuse(identity, Condition::pack_mismatch);
    return;
  }
  const auto parked = std::ranges::find(parked_, identity.id, &Parked::id);
  const Instant now = dialogue_.now();
  const Instant long_enough_ago = now - Member::time_to_go_silent;
  const Instant missing_since =
      parked == parked_.end()
          ? long_enough_ago
          : std::clamp(parked->since, now - silence_before_parked_pack_steps_in, long_enough_ago);
  const Roster::Placement placement = roster_.place(identity, missing_since);
  if (!placement.address) {
    refuse(identity, placement.refusal);
    return;
  }
  std::erase_if(parked_, [&](const Parked& other) { return other.id == identity.id; });
  Member& member = *roster_.find(identity.id);
  member.read_at = member.reading ? member.read_at : now;  // It has just answered the search.
  member.heard = true;
  member.misses = 0;
  do {
    dialogue_.claim(member);
  } while (member.misses > 0 && !member.missing());

  // A replaced pack may come back, still claimed and on its old address. And in a chain, a pack
  // that has been off may be back in another place.
  const bool chained = std::ranges::any_of(roster_.members(), was_behind_another, &Member::flags);
  if (placement.replaced_a_pack || (chained && !census_)) {
    want_census();
  }
}

void Enrolment::refuse(const Identity& identity, Condition cause) {
  if (std::ranges::count(parked_, identity.id, &Parked::id) == 0) {
    parked_.push_back({identity.id, cause, dialogue_.now(), dialogue_.now()});
    const std::string id = to_text(identity.id);
    if (cause == Condition::pack_mismatch) {
      log::warning(
          "{}: pack {} has version {} of the register map, and this daemon reads version {}", name_,
          id, identity.map_version, map_version);
    } else if (cause == Condition::address_conflict) {
      log::warning("{}: pack {} has DIP address {}, as another pack does; change one of them",
                   name_, id, identity.address);
    } else {
      log::warning(
          "{}: pack {} gets no address, because the bus has no room for it (at most {} packs, or "
          "the "
          "addresses listed); it counts as an unknown pack on the busbar",
          name_, id, most_packs_per_bus);
    }
  }
  dialogue_.ask(park(dialogue_.token(), identity.id));
}

void Enrolment::check(Parked& parked) {
  parked.checked_at = dialogue_.now();
  const Reply reply = dialogue_.ask(park(dialogue_.token(), parked.id));
  if (reply.answered()) {
    parked.misses = 0;
    found_ = decode_identity(reply.registers);  // There may be room for it by now.
  } else if (++parked.misses == Member::misses_to_go_silent) {
    log::info("{}: the unknown pack {} has gone", name_, to_text(parked.id));
    std::erase_if(parked_, [id = parked.id](const Parked& other) { return other.id == id; });
  }
}

void Enrolment::check(Member& stray) {
  stray.failed_reads = 0;
  if (const Reply reply = dialogue_.ask(identify(dialogue_.token(), stray.id, stray.address));
      reply.answered()) {
    const Identity identity = decode_identity(reply.registers);
    if (identity.address != stray.address) {
      found_ = identity;
    }
  }
}

void Enrolment::finish_census() {
  if (!census_) {
    return;
  }
  Census census = *std::exchange(census_, std::nullopt);
  last_census_at_ = dialogue_.now();
  std::erase_if(census.order, [this](const UniqueId& id) { return roster_.find(id) == nullptr; });
  // With a pack missing, the positions behind it are unknown. A lone pack shows no chain at all.
  if (census.follows_chain && census.order.size() == roster_.members().size() &&
      census.order.size() > 1) {
    roster_.renumber(census.order);
  }
}

}  // namespace cabinetd::native
