#include "agents/core/history_ring.hpp"

#include <algorithm>

namespace cabinetd::firmware {
namespace {

namespace record = native::record;

constexpr std::uint16_t record_version = 1;
/// Version, record, checksum.
using Stored = std::array<std::uint16_t, 1 + record::registers + 2>;

constexpr std::uint32_t places_per_page = flash_page_words / std::tuple_size_v<Stored>;
constexpr std::uint32_t places = places_per_page * history_pages;
static_assert(places - places_per_page >= 300, "even just after a page has been erased");

std::size_t place_of(std::uint32_t sequence) { return (sequence - 1) % places; }
std::size_t page_of(std::size_t place) { return first_history_page + place / places_per_page; }
std::size_t offset_of(std::size_t place) {
  return page_of(place) * flash_page_words + place % places_per_page * std::tuple_size_v<Stored>;
}

std::uint32_t sequence_of(const HistoryRecord& record) {
  return join_words(record[record::sequence], record[record::sequence + 1]);
}

std::array<std::uint16_t, 2> checksum_of(const HistoryRecord& record) {
  Checksum checksum;
  checksum.add({&record_version, 1});
  checksum.add(record);
  return checksum.words();
}

Stored sealed(const HistoryRecord& record) {
  Stored stored{record_version};
  std::ranges::copy(record, stored.begin() + 1);
  std::ranges::copy(checksum_of(record), stored.end() - 2);
  return stored;
}

}  // namespace

HistoryRing::HistoryRing(Hardware& hardware) : hardware_{hardware} {
  for (std::size_t place = 0; place < places; ++place) {
    newest_ = std::max(newest_, sequence_of(read_place(place)));
  }
}

void HistoryRing::append(HistoryRecord record) {
  std::uint32_t sequence = newest_ + 1;
  const auto begins_page = [&] { return place_of(sequence) % places_per_page == 0; };
  while (!begins_page() && !is_blank(place_of(sequence))) {
    ++sequence;
  }
  const std::size_t place = place_of(sequence);
  record[record::sequence] = high_word(sequence);
  record[record::sequence + 1] = low_word(sequence);
  failed_ = (begins_page() && !hardware_.erase_flash(page_of(place))) ||
            !program_and_verify(hardware_, offset_of(place), sealed(record));
  if (!failed_) {
    newest_ = sequence;
  }
}

HistoryRecord HistoryRing::read(std::uint32_t sequence) const {
  const HistoryRecord record = read_place(place_of(sequence));
  return sequence_of(record) == sequence ? record : HistoryRecord{};
}

std::uint32_t HistoryRing::oldest() const {
  const std::uint32_t page_end =
      (newest_ + places_per_page - 1) / places_per_page * places_per_page;
  return page_end > places ? page_end - places + 1 : std::min<std::uint32_t>(newest_, 1);
}

HistoryRecord HistoryRing::read_place(std::size_t place) const {
  // In three parts, because a whole copy would be a tenth of the microcontroller's stack.
  const std::size_t offset = offset_of(place);
  std::array<std::uint16_t, 1> version{};
  HistoryRecord record{};
  std::array<std::uint16_t, 2> checksum{};
  if (!hardware_.read_flash(offset, version) || version[0] != record_version ||
      !hardware_.read_flash(offset + 1, record) ||
      !hardware_.read_flash(offset + 1 + record.size(), checksum) ||
      checksum != checksum_of(record)) {
    record.fill(0);
  }
  return record;
}

bool HistoryRing::is_blank(std::size_t place) const {
  Stored stored{};
  return hardware_.read_flash(offset_of(place), stored) &&
         std::ranges::count(stored, erased_word) == std::ssize(stored);
}

}  // namespace cabinetd::firmware
