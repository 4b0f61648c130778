// Early warning against the simulator: healthy cabinets raise nothing, and faults are found.
// bench-early_warning [FIRST_SEED]

#include <algorithm>
#include <array>
#include <string>

#include <fmt/core.h>

#include "tests/daemon/history/home.hpp"

namespace {

using namespace cabinetd;
using cabinetd::testing::Home;

constexpr int healthy_days = 21;
constexpr int days_before_fault = 6;
constexpr int days_with_fault = 5;

struct Make {
  const char* board;
  std::size_t packs;
};

/// Twice over, they are the twenty healthy cabinets.
constexpr auto makes = std::to_array<Make>({{"tianpower-16s", 2},
                                            {"tianpower-16s", 3},
                                            {"tianpower-16s", 4},
                                            {"tianpower-16s", 6},
                                            {"tianpower-16s", 20},
                                            {"jbd-4s", 2},
                                            {"jbd-4s", 4},
                                            {"lingbo-13s", 2},
                                            {"lingbo-13s", 4},
                                            {"enjie-24s", 3}});

struct Faults {
  double resistance_factor;
  double drained_pct;
  double terminal_milliohms;  ///< Added.
  bool must_be_found;
};

constexpr auto sizes = std::to_array<Faults>({{1.2, 2, 2, false},
                                              {1.3, 4, 3, false},
                                              {1.4, 6, 4, false},
                                              {1.5, 8, 5, false},
                                              {2, 12, 8, true}});
constexpr int cabinets_of_a_size = 4;

bool healthy_cabinets_raise_nothing(std::uint64_t seed) {
  std::size_t raised = 0;
  for (std::size_t count = 0; count < 2 * makes.size(); ++count) {
    const Make& make = makes[count % makes.size()];
    Home home{make.board, make.packs, seed + count};
    home.run_days(healthy_days);
    for (const StoredEvent& stored : home.gateway.events("finding")) {
      fmt::print("false, {} seed {}: {}\n", make.board, seed + count, stored.event.text);
      ++raised;
    }
  }
  fmt::print("{} healthy cabinets, {} days each: {} findings\n", 2 * makes.size(), healthy_days,
             raised);
  return raised == 0;
}

bool faults_are_found(const Faults& faults, std::uint64_t seed) {
  const std::array<std::string, 3> wanted{"1 cell_resistance_rising 7", "2 cell_drifting 11",
                                          "3 pack_share_fallen 0"};
  std::array<int, 3> found{};
  int wrong = 0;
  for (int count = 0; count < cabinets_of_a_size; ++count) {
    Home home{"tianpower-16s", 4, seed++};
    home.run_days(days_before_fault);
    while (home.cabinet.pack(1).soc_pct() < faults.drained_pct + 5) {
      home.run_days(1);  // A cell cannot lose more than it holds.
    }
    home.cabinet.pack(0).cells[6].resistance_ohm *= faults.resistance_factor;
    home.cabinet.pack(1).cells[10].soc -= faults.drained_pct / 100;
    home.cabinet.pack(2).cable_ohm += faults.terminal_milliohms / 1000;
    home.run_days(days_with_fault);
    for (const Finding& finding : home.findings()) {
      const auto* match = std::ranges::find(
          wanted, fmt::format("{} {} {}", finding.pack_id, finding.kind, finding.cell.value_or(0)));
      if (match == wanted.end()) {
        fmt::print("wrong: {}\n", finding.text);
        ++wrong;
      } else {
        ++found.at(static_cast<std::size_t>(match - wanted.begin()));
      }
    }
  }
  fmt::print(
      "found in {} cabinets: resistance x{}: {}; cell {} % low: {}; terminal +{} mOhm: {}; wrong: "
      "{}\n",
      cabinets_of_a_size, faults.resistance_factor, found[0], faults.drained_pct, found[1],
      faults.terminal_milliohms, found[2], wrong);
  return wrong == 0 && (!faults.must_be_found || std::ranges::min(found) == cabinets_of_a_size);
}

}  // namespace

int main(int argc, char** argv) {
  // The thresholds were set before any of these seeds was run. To tune them, use others.
  std::uint64_t seed = argc > 1 ? std::stoull(argv[1]) : 100;
  bool met = healthy_cabinets_raise_nothing(seed);
  seed += 2 * makes.size();
  for (const Faults& faults : sizes) {
    met = faults_are_found(faults, seed) && met;
    seed += cabinets_of_a_size;
  }
  fmt::print("target, no false finding and the largest faults all found: {}\n",
             met ? "met" : "MISSED");
  return met ? 0 : 1;
}
