#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/history/health.hpp"

namespace cabinetd::history {

struct DayFigure {
  std::int64_t day = 0;  ///< Counts the days that have been examined.
  double value = 0;
};

/// One pack's figures, oldest first. None of the lists is empty.
using Trends = std::map<Measure, std::vector<DayFigure>>;

struct Suspicion {
  Measure measure;
  double usual = 0;
  double recent = 0;

  [[nodiscard]] bool is_about(const Suspicion& other) const {
    return measure.symptom == other.measure.symptom && measure.cell == other.measure.cell;
  }
};

/// What is wrong with one pack after `today`: those of `standing` that are not mended, and any new.
/// Pure.
std::vector<Suspicion> diagnose(const Trends& trends, std::span<const Suspicion> standing,
                                std::int64_t today);

/// As in the API.
std::string_view kind_of(Symptom symptom);
std::string describe(const Suspicion& suspicion, std::string_view pack_name);

}  // namespace cabinetd::history
