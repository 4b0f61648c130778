#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace cabinetd {

/// The numbers travel on the native bus: never change one.
enum class Chemistry : std::uint8_t { lfp = 1, nmc = 2, lto = 3 };

inline constexpr std::array all_chemistries{Chemistry::lfp, Chemistry::nmc, Chemistry::lto};

constexpr std::string_view name_of(Chemistry chemistry) {
  switch (chemistry) {
    case Chemistry::lfp:
      return "lfp";
    case Chemistry::nmc:
      return "nmc";
    case Chemistry::lto:
      return "lto";
  }
  return "unknown";
}

}  // namespace cabinetd
