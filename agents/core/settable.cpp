#include "agents/core/settable.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

namespace cabinetd::firmware {

// The narrower members are unsigned, so they are the first bytes of their value.
static_assert(std::endian::native == std::endian::little);

std::int32_t Settable::read(const Parameters& parameters) const {
  std::int32_t value = 0;
  std::memcpy(&value, reinterpret_cast<const std::byte*>(&parameters) + offset, bytes);
  return value;
}

void Settable::write(Parameters& parameters, std::int32_t value) const {
  std::memcpy(reinterpret_cast<std::byte*>(&parameters) + offset, &value, bytes);
}

const Settable* find(std::span<const Settable> all, native::Parameter number) {
  const auto found = std::ranges::find(all, number, &Settable::number);
  return found == all.end() ? nullptr : &*found;
}

}  // namespace cabinetd::firmware
