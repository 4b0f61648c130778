#pragma once

#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <string>

#include <CLI/CLI.hpp>

/// What the options of `run` and `stock` share.
namespace cabinetd::sim {

/// Packs on another link get other IDs. FNV-1a, which unlike std::hash is the same in every build.
inline std::uint64_t seed_from(const std::filesystem::path& link) {
  std::uint64_t hash = 0xCBF29CE484222325;
  for (const char letter : std::filesystem::absolute(link).lexically_normal().string()) {
    hash = (hash ^ static_cast<std::uint8_t>(letter)) * 0x100000001B3;
  }
  return hash;
}

/// CLI::Range alone lets NaN through.
inline CLI::Validator between(double least, double most) {
  const auto refuse_nan = [](const std::string& text) {
    return std::isnan(std::strtod(text.c_str(), nullptr)) ? text + " is not a number" : "";
  };
  return CLI::Range(least, most) & CLI::Validator{refuse_nan, ""};
}

}  // namespace cabinetd::sim
