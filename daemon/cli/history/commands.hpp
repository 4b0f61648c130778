#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

#include "daemon/cli/history/selection.hpp"

namespace cabinetd::cli {

/// Of `events`, `history` and `export`.
struct HistoryArguments {
  Selection selection;
  bool json = false;

  std::optional<std::size_t> limit;
  bool follow = false;
  std::optional<std::uint32_t> trip;

  std::optional<int> cell;
  int points = 24;
  bool energy = false;
  int days = 30;
  bool findings = false;

  std::string file;
  std::optional<std::string> what;
  std::optional<std::string> step;
  bool force = false;
};

void show_events(const std::filesystem::path& config_file, const HistoryArguments& given);
void show_history(const std::filesystem::path& config_file, const HistoryArguments& given);
void export_file(const std::filesystem::path& config_file, const HistoryArguments& given);

}  // namespace cabinetd::cli
