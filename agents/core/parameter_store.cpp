#include "agents/core/parameter_store.hpp"

#include <algorithm>

namespace cabinetd::firmware {
namespace {

using native::Objection;
using native::Parameter;
using native::ParameterOrigin;
using State = native::ParameterState;

// A page holds a header, an entry for each parameter, and their checksum.
constexpr std::uint16_t format_version = 1;
using Header = std::array<std::uint16_t, 4>;  // Version, entries, sequence number.
using Entry = std::array<std::uint16_t, 3>;   // Number, value.
constexpr std::size_t most_entries =
    (flash_page_words - std::tuple_size_v<Header> - 2) / std::tuple_size_v<Entry>;
static_assert(most_settable <= most_entries);

constexpr std::size_t entries_per_step = 16;

std::uint32_t sequence_of(const Header& header) { return join_words(header[2], header[3]); }

}  // namespace

ParameterStore::ParameterStore(Hardware& hardware, const Profile& profile,
                               const Parameters& defaults)
    : hardware_{hardware}, profile_{profile}, defaults_{defaults}, in_force_{defaults} {
  load();
  warning_ = check(profile_, in_force_).warning;
}

void ParameterStore::load() {
  bool damaged = false;
  bool found = false;
  for (std::size_t page = 0; page < parameter_pages; ++page) {
    Header header{};
    const bool read = hardware_.read_flash(page * flash_page_words, header);
    if (read && std::ranges::count(header, erased_word) == std::ssize(header)) {
      continue;
    }
    if (!read || header[0] != format_version || !load_page(page, header[1])) {
      damaged = true;
    } else if (sequence_of(header) > sequence_) {
      found = true;
      in_force_ = staged_;
      sequence_ = sequence_of(header);
      page_ = page;
    }
  }
  if (found) {
    origin_ = damaged ? ParameterOrigin::last_good_copy : ParameterOrigin::stored;
  } else if (damaged) {
    origin_ = ParameterOrigin::defaults_after_damage;
  }
}

bool ParameterStore::load_page(std::size_t page, std::size_t count) {
  std::size_t offset = page * flash_page_words;
  Checksum checksum;
  const auto next = [&](std::span<std::uint16_t> words) {
    const bool read = hardware_.read_flash(offset, words);
    offset += words.size();
    checksum.add(words);
    return read;
  };
  Header header{};
  bool good = count <= most_entries && next(header);
  staged_ = defaults_;
  for (std::size_t index = 0; good && index < count; ++index) {
    // A number that we do not know was stored by other firmware, and is passed over.
    Entry entry{};
    good = next(entry) &&
           put(Parameter{entry[0]}, static_cast<std::int32_t>(join_words(entry[1], entry[2]))) !=
               Objection::out_of_range;
  }
  const auto expected = checksum.words();
  std::array<std::uint16_t, 2> stored{};
  return good && next(stored) && stored == expected &&
         check(profile_, staged_).refusal.objection == Objection::none;
}

void ParameterStore::obey(native::ParameterCommand command) {
  if (command != native::ParameterCommand::commit) {
    staged_ = command == native::ParameterCommand::begin ? in_force_ : defaults_;
    state_ = State::staging;
    refusal_ = {};
  } else if (state_ == State::staging) {
    state_ = State::committing;
    phase_ = Phase::check;
  } else if (state_ == State::idle) {
    refuse({Objection::not_begun});
  }
}

void ParameterStore::stage(Parameter number, std::int32_t value) {
  if (state_ == State::staging) {
    if (const Objection objection = put(number, value); objection != Objection::none) {
      refuse({objection, number});
    }
  } else if (state_ != State::refused) {
    refuse({Objection::not_begun});
  }
}

Objection ParameterStore::put(Parameter number, std::int32_t value) {
  const Settable* settable = find(profile_.settable, number);
  if (settable == nullptr) {
    return Objection::unknown_parameter;
  }
  if ((value < settable->lowest || value > settable->highest) &&
      value != settable->read(defaults_)) {
    return Objection::out_of_range;
  }
  settable->write(staged_, value);
  return Objection::none;
}

void ParameterStore::refuse(const native::Finding& finding) {
  state_ = State::refused;
  refusal_ = finding;
}

bool ParameterStore::work() {
  if (state_ != State::committing) {
    return false;
  }
  if (phase_ == Phase::check) {
    check_staged();
    return false;
  }
  if (!(phase_ == Phase::erase ? begin_page() : program_some())) {
    write_failed_ = true;
    refuse({Objection::store_failed});
    return false;
  }
  if (entries_written_ < profile_.settable.size()) {
    return false;
  }
  in_force_ = staged_;
  warning_ = check(profile_, in_force_).warning;
  page_ = spare_page();
  ++sequence_;
  origin_ = ParameterOrigin::stored;
  write_failed_ = false;
  state_ = State::committed;
  return true;
}

void ParameterStore::check_staged() {
  const native::Finding refusal = check(profile_, staged_).refusal;
  const bool unchanged = std::ranges::all_of(profile_.settable, [this](const Settable& settable) {
    return settable.read(staged_) == settable.read(in_force_);
  });
  if (refusal.objection != Objection::none) {
    refuse(refusal);
  } else if (unchanged && origin_ == ParameterOrigin::stored && !write_failed_) {
    state_ = State::committed;  // A script that sets the same again and again wears nothing.
  }
  phase_ = Phase::erase;
}

bool ParameterStore::begin_page() {
  // With no good copy both pages may be damaged, and the one left would go on saying so.
  if (origin_ == ParameterOrigin::defaults_after_damage && !hardware_.erase_flash(page_)) {
    return false;
  }
  phase_ = Phase::program;
  entries_written_ = 0;
  write_offset_ = spare_page() * flash_page_words;
  checksum_ = {};
  return hardware_.erase_flash(spare_page()) &&
         append(Header{format_version, static_cast<std::uint16_t>(profile_.settable.size()),
                       high_word(sequence_ + 1), low_word(sequence_ + 1)});
}

bool ParameterStore::program_some() {
  const std::size_t end = std::min(entries_written_ + entries_per_step, profile_.settable.size());
  for (; entries_written_ < end; ++entries_written_) {
    const Settable& settable = profile_.settable[entries_written_];
    const auto value = static_cast<std::uint32_t>(settable.read(staged_));
    if (!append(Entry{static_cast<std::uint16_t>(settable.number), high_word(value),
                      low_word(value)})) {
      return false;
    }
  }
  return end < profile_.settable.size() || append(checksum_.words());
}

bool ParameterStore::append(std::span<const std::uint16_t> words) {
  checksum_.add(words);
  write_offset_ += words.size();
  return program_and_verify(hardware_, write_offset_ - words.size(), words);
}

}  // namespace cabinetd::firmware
