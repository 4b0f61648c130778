#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "protocols/base/units.hpp"

namespace cabinetd {

enum class Direction : std::uint8_t { charge, discharge };

inline constexpr std::array both_directions{Direction::charge, Direction::discharge};

constexpr std::string_view name_of(Direction direction) {
  return direction == Direction::charge ? "charge" : "discharge";
}

/// `current` as seen in one direction: positive when it flows that way.
constexpr Current flowing(Direction direction, Current current) {
  return direction == Direction::charge ? current : -current;
}

/// One value for charging and one for discharging.
template <typename Value>
struct PerDirection {
  Value charge{};
  Value discharge{};

  constexpr Value& operator[](Direction direction) {
    return direction == Direction::charge ? charge : discharge;
  }
  constexpr const Value& operator[](Direction direction) const {
    return direction == Direction::charge ? charge : discharge;
  }
  constexpr bool operator==(const PerDirection&) const = default;
};

}  // namespace cabinetd
