#pragma once

#include <compare>
#include <concepts>
#include <cstdint>

#include "protocols/base/units.hpp"

namespace cabinetd::soc {

/// A number with 32 bits on each side of the point, for a processor with no FPU.
/// Products and quotients round towards zero and saturate at about 67 million.
class Fixed {
 public:
  static constexpr int fraction_bits = 32;

  constexpr Fixed() = default;
  /// A template, because std::int32_t is `long` on the microcontroller and `int` elsewhere.
  template <std::signed_integral Whole>
    requires(sizeof(Whole) <= sizeof(std::int32_t))
  constexpr Fixed(Whole whole) : steps_{whole * one} {}
  /// The compiler does the conversion, so no floating point reaches the firmware.
  consteval Fixed(double constant) : steps_{static_cast<std::int64_t>(constant * one)} {}

  static Fixed ratio(std::int64_t dividend, std::int64_t divisor) {
    return from_steps(dividend) / from_steps(divisor);
  }

  constexpr auto operator<=>(const Fixed&) const = default;

  constexpr Fixed operator-() const { return from_steps(-steps_); }
  friend constexpr Fixed operator+(Fixed a, Fixed b) { return from_steps(a.steps_ + b.steps_); }
  friend constexpr Fixed operator-(Fixed a, Fixed b) { return from_steps(a.steps_ - b.steps_); }
  friend Fixed operator*(Fixed a, Fixed b);
  friend Fixed operator/(Fixed a, Fixed b);
  constexpr Fixed& operator+=(Fixed other) { return *this = *this + other; }
  constexpr Fixed& operator-=(Fixed other) { return *this = *this - other; }

  [[nodiscard]] constexpr Fixed magnitude() const { return steps_ < 0 ? -*this : *this; }
  [[nodiscard]] constexpr std::int32_t nearest() const {
    return saturate<std::int32_t>((steps_ + one / 2) >> fraction_bits);
  }
  /// Not for the firmware.
  [[nodiscard]] constexpr double to_double() const { return static_cast<double>(steps_) / one; }

 private:
  static constexpr std::int64_t one = std::int64_t{1} << fraction_bits;

  static constexpr Fixed from_steps(std::int64_t steps) {
    Fixed number;
    number.steps_ = steps;
    return number;
  }

  std::int64_t steps_ = 0;
};

inline Fixed square(Fixed value) { return value * value; }
inline Fixed between(Fixed from, Fixed to, Fixed part) { return from + (to - from) * part; }

inline Fixed millivolts(Voltage voltage) { return voltage / 1_mV; }
inline Fixed percent(Ratio ratio) { return Fixed::ratio(ratio / 0.01_pct, 100); }
inline Fixed fraction(Ratio ratio) { return Fixed::ratio(ratio / 0.01_pct, 100_pct / 0.01_pct); }
inline Ratio from_percent(Fixed pct) { return (pct * 100).nearest() * 0.01_pct; }

}  // namespace cabinetd::soc
