#include "daemon/buses/stock/pack_roster.hpp"

#include <algorithm>
#include <cctype>
#include <set>
#include <utility>

#include "daemon/cabinet/place_id.hpp"
#include "daemon/log/log.hpp"
#include "protocols/pack/exchange.hpp"

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

/// Current and state often come in separate replies, so they disagree briefly when the load turns.
constexpr Duration longest_contradiction = 10s;

/// Factories leave the field filled with one character.
bool is_usable(const std::string& serial) {
  std::set<char> characters{serial.begin(), serial.end()};
  std::erase_if(characters, [](unsigned char character) { return std::isalnum(character) == 0; });
  return serial.size() >= 4 && characters.size() >= 2;
}

/// An open or unfitted probe reads as an end of the scale, which for Daly begins at -40 °C.
bool is_absent(const SensorTemperature& probe) {
  return probe.value <= -40_degC || probe.value >= 200_degC;
}

}  // namespace

void SerialClaims::claim(const std::string& serial, const std::string& place, bool just_appeared) {
  const std::scoped_lock lock{mutex_};
  Holder& holder = holders_.try_emplace(serial, Holder{place}).first->second;
  if (holder.place == place || (just_appeared && !holder.answering)) {
    holder = {place};
  }
}

void SerialClaims::fall_silent(const std::string& place) {
  const std::scoped_lock lock{mutex_};
  for (auto& [serial, holder] : holders_) {
    holder.answering = holder.answering && holder.place != place;
  }
}

void SerialClaims::release(const std::string& place) {
  const std::scoped_lock lock{mutex_};
  std::erase_if(holders_, [&place](const auto& entry) { return entry.second.place == place; });
}

bool SerialClaims::holds(const std::string& serial, const std::string& place) const {
  const std::scoped_lock lock{mutex_};
  const auto found = holders_.find(serial);
  return found != holders_.end() && found->second.place == place;
}

PackRoster::PackRoster(int bus_number, const std::vector<int>& listed, SerialClaims& claims)
    : bus_number_{bus_number}, claims_{&claims} {
  for (const int address : listed) {
    packs_[address].pack.address = address;
  }
}

PackRoster::~PackRoster() {
  for (const auto& [address, entry] : packs_) {
    claims_->release(place_of(address));
  }
}

void PackRoster::publish(int address, Draft draft, Instant read_at) {
  Entry& entry = packs_[address];
  const std::string serial = draft.reading.serial_number.value_or("");
  if (is_usable(serial) && serial != entry.serial) {
    claims_->release(place_of(address));
    claims_->claim(serial, place_of(address), true);
    entry.serial = serial;
  } else if (!entry.pack.answering && !entry.serial.empty()) {
    claims_->claim(entry.serial, place_of(address), false);
  }
  entry.pack.address = address;
  entry.pack.answering = true;
  entry.pack.read_at = read_at;
  check_sign(entry, draft);
  std::erase_if(draft.reading.temperatures, is_absent);
  entry.pack.reading = std::make_shared<const PackReading>(std::move(draft.reading));
}

void PackRoster::check_sign(Entry& entry, Draft& draft) const {
  if (!current_contradicts_state(draft)) {
    entry.contradicting_since.reset();
    entry.current_withheld = false;
    return;
  }
  entry.contradicting_since = entry.contradicting_since.value_or(entry.pack.read_at);
  if (entry.pack.read_at - *entry.contradicting_since < longest_contradiction) {
    return;
  }
  if (!std::exchange(entry.current_withheld, true)) {
    log::warning("bus {}, address {}: the pack says {} but gives {:+.1f} A, so it is not counted",
                 bus_number_, entry.pack.address, name_of(*draft.flow),
                 draft.reading.current->in(1_A));
  }
  draft.reading.current.reset();
  draft.reading.warnings.set(Condition::implausible_reading);
}

void PackRoster::lose(int address) {
  if (const auto found = packs_.find(address); found != packs_.end()) {
    found->second.pack.answering = false;
    found->second.contradicting_since.reset();
    claims_->fall_silent(place_of(address));
  }
}

void PackRoster::lose_all() {
  for (const auto& [address, entry] : packs_) {
    lose(address);
  }
}

void PackRoster::forget(const std::string& id) {
  const auto found =
      std::ranges::find_if(packs_, [&](const auto& entry) { return id_of(entry.second) == id; });
  if (found != packs_.end()) {
    claims_->release(place_of(found->first));
    packs_.erase(found);
  }
}

std::vector<BusPack> PackRoster::packs() const {
  std::vector<BusPack> packs;
  packs.reserve(packs_.size());
  for (const auto& [address, entry] : packs_) {
    packs.emplace_back(entry.pack).id = id_of(entry);
  }
  return packs;
}

std::string PackRoster::place_of(int address) const { return id_of_place(bus_number_, address); }

std::string PackRoster::id_of(const Entry& entry) const {
  std::string place = place_of(entry.pack.address);
  if (entry.serial.empty()) {
    return place;
  }
  return claims_->holds(entry.serial, place) ? entry.serial : entry.serial + "-" + place;
}

}  // namespace cabinetd
