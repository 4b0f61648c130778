#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "agents/core/parameters.hpp"
#include "protocols/native/parameters.hpp"

namespace cabinetd::firmware {

inline constexpr std::size_t most_settable = 224;

/// A parameter that a board offers on the bus: where it lies in Parameters, and its range.
struct Settable {
  native::Parameter number{};
  std::uint16_t offset = 0;
  std::uint8_t bytes = 0;
  std::int32_t lowest = 0;
  std::int32_t highest = 0;

  [[nodiscard]] std::int32_t read(const Parameters& parameters) const;
  void write(Parameters& parameters, std::int32_t value) const;
};

/// Null if it is not among them.
const Settable* find(std::span<const Settable> all, native::Parameter number);

}  // namespace cabinetd::firmware
