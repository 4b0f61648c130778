#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "agents/core/parameters.hpp"
#include "agents/core/rule.hpp"
#include "protocols/base/chemistry.hpp"

namespace cabinetd::firmware {

/// A board: constant data that the one core follows.
struct Profile {
  std::string_view name;
  Chemistry chemistry{};
  std::uint8_t cell_probes = 0;
  bool has_mosfet_probe = false;
  bool has_ambient_probe = false;
  /// A trip this soon after a release counts as the next in a row.
  Millis in_a_row_within = 60s;
  std::span<const Rule> rules;
  Parameters defaults;
};

/// `parameters` with the numbers of `rules` filled in.
consteval Parameters with_rules(std::span<const Rule> rules, Parameters parameters) {
  std::size_t index = 0;
  for (const Rule& rule : rules) {
    parameters.rules.at(index++) = {.trip = rule.trip,
                                    .release = rule.release,
                                    .after = rule.after,
                                    .retry_after = rule.retry_after,
                                    .locks_after = rule.locks_after,
                                    .lock_enabled = rule.lock_enabled,
                                    .enabled = rule.enabled};
  }
  return parameters;
}

}  // namespace cabinetd::firmware
