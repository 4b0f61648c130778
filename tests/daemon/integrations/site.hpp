#pragma once

#include <memory>
#include <string>
#include <utility>

#include "daemon/integrations/measures.hpp"
#include "tests/support/sample_packs.hpp"

namespace cabinetd::testing {

/// A cabinet that a test shapes by hand, and its clock.
struct Site {
  Site() {
    cabinet().totals = Totals{.voltage = 52.9_V, .current = -120.4_A, .soc = 61.2_pct};
    cabinet().last_totals = cabinet().totals;
    cabinet().limits = {55.2_V, 400_A, 46.4_V, 310.59_A};
  }

  CabinetState& cabinet() { return decision.cabinet; }

  PackState& add_pack(std::string id, int bus, int address, bool native = true) {
    ++cabinet().packs.online;
    return decision.packs.emplace_back(
        PackState{.id = std::move(id),
                  .name = "pack " + std::to_string(address),
                  .place = {.bus = bus, .address = address},
                  .native = native,
                  .online = true,
                  .reading = std::make_shared<const PackReading>(sample_reading(-6.1_A))});
  }

  [[nodiscard]] Observation observe() const {
    auto computed = std::make_shared<Decision>(decision);
    computed->cabinet.computed_at = now - control_age;
    return {std::make_shared<const Status>(Status{computed, inverters}), energy, now};
  }

  Decision decision;
  std::vector<InverterStatus> inverters;
  std::optional<EnergyTotals> energy;
  Instant now{std::chrono::seconds{70'000}};
  Duration control_age{};
};

}  // namespace cabinetd::testing
