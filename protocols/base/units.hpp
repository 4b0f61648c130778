#pragma once

#include <algorithm>
#include <compare>
#include <concepts>
#include <cstdint>
#include <limits>
#include <utility>

namespace cabinetd {

/// `value` in a narrower type, held at that type's ends instead of wrapping.
template <std::integral Narrow, std::integral Wide>
constexpr Narrow saturate(Wide value) {
  if (std::cmp_less(value, std::numeric_limits<Narrow>::min())) {
    return std::numeric_limits<Narrow>::min();
  }
  if (std::cmp_greater(value, std::numeric_limits<Narrow>::max())) {
    return std::numeric_limits<Narrow>::max();
  }
  return static_cast<Narrow>(value);
}

/// A signed fixed-point quantity. Write it as `3750_mV` or `count * 10_mV`, and read it by dividing
/// by a unit: `voltage / 100_mV`. Arithmetic saturates.
template <typename Unit>
class Quantity {
 public:
  constexpr Quantity() = default;

  /// From a count of the smallest step. Literals say the same more clearly.
  static constexpr Quantity from_steps(std::int64_t steps) {
    Quantity quantity;
    quantity.steps_ = saturate<std::int32_t>(steps);
    return quantity;
  }

  constexpr auto operator<=>(const Quantity&) const = default;

  constexpr Quantity operator-() const { return from_steps(-wide()); }
  constexpr Quantity operator+(Quantity other) const { return from_steps(wide() + other.wide()); }
  constexpr Quantity operator-(Quantity other) const { return from_steps(wide() - other.wide()); }
  constexpr Quantity& operator+=(Quantity other) { return *this = *this + other; }
  constexpr Quantity& operator-=(Quantity other) { return *this = *this - other; }

  constexpr Quantity operator*(std::integral auto factor) const {
    return from_steps(wide() * saturate<std::int32_t>(factor));
  }
  friend constexpr Quantity operator*(std::integral auto factor, Quantity quantity) {
    return quantity * factor;
  }
  constexpr Quantity operator/(std::integral auto divisor) const {
    return from_steps(steps_ / saturate<std::int32_t>(divisor));
  }

  /// Whole units, rounded towards zero: the safe way for a current limit.
  constexpr std::int32_t operator/(Quantity unit) const { return steps_ / unit.steps_; }

  /// Whole units, rounded to the nearest: the way for a measurement.
  [[nodiscard]] constexpr std::int32_t nearest(Quantity unit) const {
    const Quantity half = unit / 2;
    return (steps_ < 0 ? *this - half : *this + half) / unit;
  }

  /// Units with their fraction: `voltage.in(1_V)`. Not for the firmware, which has no FPU.
  [[nodiscard]] constexpr double in(Quantity unit) const {
    return static_cast<double>(steps_) / unit.steps_;
  }

  /// The nearest quantity to `factor` times this one: `(1_V).times(52.9)`. NaN gives zero.
  [[nodiscard]] constexpr Quantity times(double factor) const {
    constexpr double beyond_range = 1e12;
    const double steps = factor * steps_;
    if (steps > 0) {
      return from_steps(static_cast<std::int64_t>(std::min(steps + 0.5, beyond_range)));
    }
    if (steps < 0) {
      return from_steps(static_cast<std::int64_t>(std::max(steps - 0.5, -beyond_range)));
    }
    return {};
  }

  [[nodiscard]] constexpr Quantity magnitude() const { return steps_ < 0 ? -*this : *this; }

 private:
  [[nodiscard]] constexpr std::int64_t wide() const { return steps_; }

  std::int32_t steps_ = 0;
};

using Voltage = Quantity<struct Millivolt>;
using Current = Quantity<struct Milliampere>;  ///< Positive current charges.
using Charge = Quantity<struct MilliampereHour>;
using Temperature = Quantity<struct TenthDegreeCelsius>;
using Ratio = Quantity<struct HundredthPercent>;

namespace detail {
template <typename Result>
consteval Result literal(unsigned long long count, std::int64_t steps_per_unit) {
  return Result::from_steps(static_cast<std::int64_t>(count) * steps_per_unit);
}
template <typename Result>
consteval Result literal(long double count, std::int64_t steps_per_unit) {
  return Result::from_steps(steps_per_unit).times(static_cast<double>(count));
}
}  // namespace detail

// clang-format off
consteval Voltage operator""_mV(unsigned long long n) { return detail::literal<Voltage>(n, 1); }
consteval Voltage operator""_V(unsigned long long n) { return detail::literal<Voltage>(n, 1000); }
consteval Voltage operator""_V(long double n) { return detail::literal<Voltage>(n, 1000); }
consteval Current operator""_mA(unsigned long long n) { return detail::literal<Current>(n, 1); }
consteval Current operator""_A(unsigned long long n) { return detail::literal<Current>(n, 1000); }
consteval Current operator""_A(long double n) { return detail::literal<Current>(n, 1000); }
consteval Charge operator""_mAh(unsigned long long n) { return detail::literal<Charge>(n, 1); }
consteval Charge operator""_Ah(unsigned long long n) { return detail::literal<Charge>(n, 1000); }
consteval Charge operator""_Ah(long double n) { return detail::literal<Charge>(n, 1000); }
consteval Temperature operator""_degC(unsigned long long n) { return detail::literal<Temperature>(n, 10); }
consteval Temperature operator""_degC(long double n) { return detail::literal<Temperature>(n, 10); }
consteval Ratio operator""_pct(unsigned long long n) { return detail::literal<Ratio>(n, 100); }
consteval Ratio operator""_pct(long double n) { return detail::literal<Ratio>(n, 100); }
// clang-format on

/// `ratio` of `whole`, rounded towards zero.
template <typename Unit>
constexpr Quantity<Unit> portion(Quantity<Unit> whole, Ratio ratio) {
  const std::int64_t steps = whole / Quantity<Unit>::from_steps(1);
  return Quantity<Unit>::from_steps(steps * (ratio / 0.01_pct) / (100_pct / 0.01_pct));
}

/// How much of `whole`, which must not be zero, `part` is.
template <typename Unit>
constexpr Ratio ratio_of(Quantity<Unit> part, Quantity<Unit> whole) {
  const auto step = Quantity<Unit>::from_steps(1);
  return Ratio::from_steps(std::int64_t{part / step} * (100_pct / 0.01_pct) / (whole / step));
}

}  // namespace cabinetd
