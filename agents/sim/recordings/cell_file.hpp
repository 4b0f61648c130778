#pragma once

#include <filesystem>
#include <string>

#include "agents/core/soc/cell_model.hpp"

namespace cabinetd::sim {

inline constexpr double least_capacity_ah = 0.1;
inline constexpr double most_capacity_ah = 10'000;

struct CellFile {
  Chemistry chemistry;
  Charge capacity;
  soc::CellModel model;

  bool operator==(const CellFile&) const = default;
};

std::string format_cell_file(const CellFile& cell);
/// Throws std::invalid_argument, which names the line and the key at fault.
CellFile read_cell_file(const std::filesystem::path& path);

}  // namespace cabinetd::sim
