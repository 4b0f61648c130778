#include "daemon/buses/native/roster.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "daemon/log/log.hpp"

namespace cabinetd::native {

Roster::Roster(std::string name, std::string port, const std::vector<int>& addresses,
               RosterStore& store)
    : name_{std::move(name)},
      port_{std::move(port)},
      store_{store},
      addresses_are_listed_{!addresses.empty()},
      pool_(addresses.begin(), addresses.end()) {
  if (pool_.empty()) {
    pool_.resize(most_packs_per_bus);
    std::iota(pool_.begin(), pool_.end(), std::uint8_t{1});
  }
  for (const RosterEntry& entry : store_.roster(port_)) {
    const std::optional<UniqueId> id = unique_id_from(entry.id);
    const auto address = saturate<std::uint8_t>(entry.address);
    if (id && may_use(address) && is_free(address) && members_.size() < pool_.size()) {
      members_.push_back({.id = *id, .address = address});
    }
  }
  std::ranges::sort(members_, {}, &Member::address);
}

Roster::Placement Roster::place(const Identity& identity, Instant missing_since) {
  if (identity.has_dip_address()) {
    return place_by_dip(identity, missing_since);
  }
  if (Member* known = find(identity.id)) {
    known->flags = identity.flags;
    return {known->address};
  }
  if (const Member* replaced = choose_replaced(identity, missing_since)) {
    const std::uint8_t address = replaced->address;
    log::info("{}: pack {} replaces the silent pack {}", name_, to_text(identity.id),
              to_text(replaced->id));
    remove(replaced->id);
    seat(identity, address);
    return {.address = address, .replaced_a_pack = true};
  }
  if (members_.size() == pool_.size()) {
    return {};
  }
  // Its own address if it can be, so that even a lost database renumbers nothing.
  const bool keeps_its_own =
      std::ranges::count(pool_, identity.address) > 0 && is_free(identity.address);
  const std::uint8_t address = keeps_its_own ? identity.address : *lowest_free();
  seat(identity, address);
  return {address};
}

Member* Roster::choose_replaced(const Identity& newcomer, Instant missing_since) {
  const auto replaceable = [&](const Member& member) {
    return member.missing() && member.read_at < missing_since;
  };
  if (Member* holder = at(newcomer.address); holder != nullptr && replaceable(*holder)) {
    return holder;
  }
  const auto first = std::ranges::find_if(members_, replaceable);
  return first == members_.end() ? nullptr : &*first;
}

Roster::Placement Roster::place_by_dip(const Identity& identity, Instant missing_since) {
  Member* known = find(identity.id);
  if (known != nullptr && known->address == identity.address) {
    known->flags = identity.flags;
    return {identity.address};
  }
  forget(identity.id);
  if (!may_use(identity.address)) {
    return {};
  }

  const Member* holder = at(identity.address);
  const Member* replaced = choose_replaced(identity, missing_since);
  if (holder != nullptr && holder != replaced && holder->has_dip_address()) {
    return {.refusal = Condition::address_conflict};
  }
  const bool full = members_.size() == pool_.size();
  const bool replaces = replaced != nullptr && (replaced == holder || full);
  if (replaces) {
    log::info("{}: pack {} replaces the silent pack {}", name_, to_text(identity.id),
              to_text(replaced->id));
    remove(replaced->id);
  } else if (full) {
    return {};
  }
  if (Member* displaced = at(identity.address)) {
    displaced->address = *lowest_free();
    displaced->knows_address = false;
    log::info("{}: pack {} moves to address {}, to make way for a DIP address", name_,
              to_text(displaced->id), displaced->address);
  }
  seat(identity, identity.address);
  return {.address = identity.address, .replaced_a_pack = replaces};
}

void Roster::renumber(std::span<const UniqueId> order) {
  std::vector<std::pair<Member*, std::uint8_t>> moving;
  for (const UniqueId& id : order) {
    if (Member* member = find(id); !member->has_dip_address()) {
      moving.emplace_back(member, std::exchange(member->address, no_address));
    }
  }
  for (std::size_t position = 0; position < order.size(); ++position) {
    if (Member* member = find(order[position]);
        member->address == no_address && is_free(pool_[position])) {
      member->address = pool_[position];
    }
  }
  for (const auto& [member, old_address] : moving) {
    if (member->address == no_address) {  // A DIP address has taken its position's.
      member->address = *lowest_free();
    }
    if (member->address != old_address) {
      member->knows_address = false;
      log::info("{}: pack {} moves from address {} to {}, its place in the chain", name_,
                to_text(member->id), old_address, member->address);
    }
  }
  save();
}

bool Roster::forget(const UniqueId& id) {
  if (find(id) == nullptr) {
    return false;
  }
  remove(id);
  save();
  return true;
}

Member* Roster::find(const UniqueId& id) {
  const auto found = std::ranges::find(members_, id, &Member::id);
  return found == members_.end() ? nullptr : &*found;
}

Member* Roster::at(std::uint8_t address) {
  const auto found = std::ranges::find(members_, address, &Member::address);
  return found == members_.end() ? nullptr : &*found;
}

std::vector<std::uint8_t> Roster::expected_vacancies() const {
  std::vector<std::uint8_t> vacancies;
  if (addresses_are_listed_) {
    std::ranges::copy_if(pool_, std::back_inserter(vacancies),
                         [this](std::uint8_t address) { return is_free(address); });
  }
  return vacancies;
}

bool Roster::may_use(std::uint8_t address) const {
  return addresses_are_listed_ ? std::ranges::count(pool_, address) > 0
                               : address != no_address && address <= highest_pack_address;
}

bool Roster::is_free(std::uint8_t address) const {
  return std::ranges::count(members_, address, &Member::address) == 0;
}

std::optional<std::uint8_t> Roster::lowest_free() const {
  const auto found =
      std::ranges::find_if(pool_, [this](std::uint8_t address) { return is_free(address); });
  return found == pool_.end() ? std::nullopt : std::optional{*found};
}

void Roster::seat(const Identity& identity, std::uint8_t address) {
  members_.push_back({.id = identity.id, .address = address, .flags = identity.flags});
  log::info("{}: pack {} takes address {}", name_, to_text(identity.id), address);
  save();
}

void Roster::remove(UniqueId id) {
  std::erase_if(members_, [&](const Member& member) { return member.id == id; });
}

void Roster::save() {
  std::ranges::sort(members_, {}, &Member::address);
  std::vector<RosterEntry> entries;
  entries.reserve(members_.size());
  for (const Member& member : members_) {
    entries.push_back({member.id_text, member.address});
  }
  store_.save_roster(port_, entries);
}

}  // namespace cabinetd::native
