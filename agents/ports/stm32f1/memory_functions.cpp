// The compiler emits calls to these, and no C library is linked.

#include <cstddef>
#include <cstdint>
#include <cstring>

namespace {

/// A Cortex-M3 loads and stores a word at any address.
struct [[gnu::packed, gnu::may_alias]] AnyWord {
  std::uint32_t value;
};

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

void* memmove(void* to, const void* from, std::size_t size) {
  auto* target = static_cast<std::uint8_t*>(to);
  const auto* source = static_cast<const std::uint8_t*>(from);
  if (target > source && target < source + size) {
    while (size-- > 0) {
      target[size] = source[size];
    }
    return to;
  }
  for (; size >= 4; size -= 4, target += 4, source += 4) {
    reinterpret_cast<AnyWord*>(target)->value = reinterpret_cast<const AnyWord*>(source)->value;
  }
  while (size-- > 0) {
    *target++ = *source++;
  }
  return to;
}

void* memcpy(void* to, const void* from, std::size_t size) { return memmove(to, from, size); }

void* memset(void* to, int byte, std::size_t size) {
  auto* target = static_cast<std::uint8_t*>(to);
  const auto low = static_cast<std::uint8_t>(byte);
  for (; size >= 4; size -= 4, target += 4) {
    reinterpret_cast<AnyWord*>(target)->value = low * 0x0101'0101U;
  }
  while (size-- > 0) {
    *target++ = low;
  }
  return to;
}

int memcmp(const void* first, const void* second, std::size_t size) {
  const auto* left = static_cast<const std::uint8_t*>(first);
  const auto* right = static_cast<const std::uint8_t*>(second);
  for (; size > 0; --size, ++left, ++right) {
    if (*left != *right) {
      return *left - *right;
    }
  }
  return 0;
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
