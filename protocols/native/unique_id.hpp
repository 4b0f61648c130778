#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "protocols/base/bytes.hpp"

namespace cabinetd::native {

/// The 96 bits that a pack's microcontroller is born with, as registers.
using UniqueId = std::array<std::uint16_t, 6>;

/// FNV-1a over the registers, then MurmurHash3's final mix, so that each ID bit moves every bit.
constexpr std::uint32_t hash_of(const UniqueId& id) {
  std::uint32_t hash = 0x811C9DC5;
  for (const std::uint16_t word : id) {
    hash = (hash ^ word) * 0x01000193;
  }
  hash = (hash ^ hash >> 16) * 0x85EBCA6B;
  hash = (hash ^ hash >> 13) * 0xC2B2AE35;
  return hash ^ hash >> 16;
}

/// Sent with every reading, so that the master notices another pack on the address.
constexpr std::uint16_t tag_of(const UniqueId& id) { return low_word(hash_of(id)); }

/// What the search runs over. The hash comes first because chips of one batch share most of their
/// ID, which would make the search deep. The ID follows so that no two keys are equal.
using SearchKey = std::array<std::uint16_t, 8>;

constexpr SearchKey search_key_of(const UniqueId& id) {
  const std::uint32_t hash = hash_of(id);
  return {high_word(hash), low_word(hash), id[0], id[1], id[2], id[3], id[4], id[5]};
}

/// The leading bits of a search key.
struct KeyPrefix {
  static constexpr std::size_t most_bits = 16 * std::tuple_size_v<SearchKey>;

  SearchKey words{};
  std::size_t bits = 0;

  [[nodiscard]] constexpr std::size_t word_count() const { return (bits + 15) / 16; }

  [[nodiscard]] constexpr KeyPrefix followed_by(bool bit) const {
    KeyPrefix longer{words, bits + 1};
    if (bit) {
      longer.words[bits / 16] |= mask(bits);
    }
    return longer;
  }

  [[nodiscard]] constexpr bool matches(const SearchKey& key) const {
    for (std::size_t bit = 0; bit < bits; ++bit) {
      if (((key[bit / 16] ^ words[bit / 16]) & mask(bit)) != 0) {
        return false;
      }
    }
    return true;
  }

 private:
  static constexpr std::uint16_t mask(std::size_t bit) {
    return static_cast<std::uint16_t>(0x8000 >> bit % 16);
  }
};

}  // namespace cabinetd::native
