#include "tests/fuzz/sane_control.hpp"

#include <algorithm>
#include <array>

#include "daemon/api/status.hpp"
#include "daemon/cabinet/plausibility.hpp"
#include "protocols/inverter/can/can_protocol.hpp"
#include "tests/fuzz/target.hpp"
#include "tests/support/presets.hpp"
#include "tests/support/sample_packs.hpp"

namespace cabinetd::fuzz {
namespace {

void require_sane(const CabinetState& cabinet, const BatterySettings& battery) {
  const Limits& limits = cabinet.limits;
  for (const Direction direction : both_directions) {
    const Current limit = limits.current(direction);
    require(limit >= 0_A && limit <= battery.ceiling[direction].value_or(limit),
            "a current limit lies from zero to its ceiling");
    require(cabinet.totals || limit == 0_A, "no current is allowed without a pack");
  }
  if (cabinet.totals) {
    require(limits.charge_voltage <= battery.cell_voltages.absorption * battery.cells &&
                limits.discharge_voltage >= battery.cell_voltages.discharge * battery.cells &&
                limits.discharge_voltage < limits.charge_voltage,
            "the voltage limits keep their order, within the settings");
    require(cabinet.totals->soc >= 0_pct && cabinet.totals->soc <= 100_pct, "the SOC is a share");
  }
  if (const auto view = view_for(cabinet, {}, 100_pct, cabinet.computed_at)) {
    for (const CanProtocol* protocol : can_protocols()) {
      require(!protocol->encode(*view, {}).empty(), "the inverter can be told");
    }
  }
}

/// Returns the limits of the first step, which no ramp holds back.
Limits sane_limits(const BatterySettings& battery, const BusSnapshot& bus, Instant now,
                   const ControlMemory& resumed) {
  Controller controller{battery};
  controller.resume(resumed, now);
  const std::array buses{std::make_shared<const BusSnapshot>(bus)};
  const auto first = std::make_shared<const Decision>(controller.step(buses, {}, now));
  require_sane(first->cabinet, battery);
  require_sane(controller.step(buses, {}, now + std::chrono::seconds{2}).cabinet, battery);
  const std::string status = status_json({first}, now);
  require(is_json(status), "the status is JSON", status);
  return first->cabinet.limits;
}

}  // namespace

void require_sane_control(const BatterySettings& battery, const BusSnapshot& bus, Instant now,
                          const ControlMemory& resumed) {
  sane_limits(battery, bus, now, resumed);
}

void require_sane_control(const PackReading& reading) {
  constexpr Current pack_ceiling = 200_A;
  BatterySettings battery = testing::lfp_16s();
  battery.cells = std::clamp(static_cast<int>(reading.cells.size()), 4, 24);
  BusSnapshot bus = testing::sample_bus({reading}, {});
  bus.pack_ceiling = {pack_ceiling, pack_ceiling};

  const Limits limits = sane_limits(battery, bus, {}, {});
  const std::optional<Flaw> flaw = find_flaw(reading, battery);
  for (const Direction direction : both_directions) {
    const bool usable = (!flaw || flaw->rest_is_usable) && reading.enabled[direction] != false;
    const Current allowed =
        std::clamp(reading.max_current[direction].value_or(pack_ceiling), 0_A, pack_ceiling);
    require(limits.current(direction) <= (usable ? allowed : 0_A),
            "a pack gets no more current than it allows, and none if it cannot be believed");
  }
}

}  // namespace cabinetd::fuzz
