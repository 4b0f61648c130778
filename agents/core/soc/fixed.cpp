#include "agents/core/soc/fixed.hpp"

#include <algorithm>
#include <bit>

namespace cabinetd::soc {
namespace {

constexpr int bits = Fixed::fraction_bits;
// Leaves room to add up 32 saturated results.
constexpr std::uint64_t most_steps = (std::uint64_t{1} << 58) - 1;

std::uint64_t size_of(std::int64_t steps) {
  return static_cast<std::uint64_t>(steps < 0 ? -steps : steps);
}

std::int64_t with_sign(std::uint64_t size, bool negative) {
  const auto steps = static_cast<std::int64_t>(std::min(size, most_steps));
  return negative ? -steps : steps;
}

}  // namespace

Fixed operator*(Fixed a, Fixed b) {
  constexpr std::uint64_t low = (std::uint64_t{1} << bits) - 1;
  const std::uint64_t x = size_of(a.steps_);
  const std::uint64_t y = size_of(b.steps_);
  const bool too_large = (x >> bits) * (y >> bits) > most_steps >> bits;
  const std::uint64_t product =
      too_large ? most_steps
                : (x >> bits) * y + (x & low) * (y >> bits) + ((x & low) * (y & low) >> bits);
  return Fixed::from_steps(with_sign(product, (a.steps_ < 0) != (b.steps_ < 0)));
}

Fixed operator/(Fixed a, Fixed b) {
  const std::uint64_t x = size_of(a.steps_);
  const std::uint64_t y = size_of(b.steps_);
  std::uint64_t quotient = most_steps;
  if (y != 0 && x / y <= most_steps >> bits) {
    // The remainder moves up as far as it can, and the divisor makes up the rest by moving down.
    const int room = std::min(std::countl_zero(y), bits);
    quotient = (x / y << bits) + (x % y << room) / (y >> (bits - room));
  }
  return Fixed::from_steps(with_sign(quotient, (a.steps_ < 0) != (b.steps_ < 0)));
}

}  // namespace cabinetd::soc
