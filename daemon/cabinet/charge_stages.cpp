#include "daemon/cabinet/charge_stages.hpp"

#include <algorithm>

namespace cabinetd {
namespace {

using namespace std::chrono_literals;

/// For each cell. An inverter's voltmeter and its cables leave the bank a little under the limit.
constexpr Voltage near_enough = 25_mV;
/// How long a sign must last before it is acted on: a cloud or a kettle passes sooner.
constexpr Duration lasting = 60s;
constexpr Ratio full_until_used = 1_pct;
constexpr Ratio highest_soc_unless_full = 99_pct;

bool lasts(Duration& time, bool condition, Duration elapsed) {
  time = condition ? time + elapsed : 0s;
  return time >= lasting;
}

/// Each pack by itself, because one that lags hides in the total of twenty.
bool current_has_tailed_off(std::span<const PackState> packs, Ratio tail_per_hour) {
  return std::ranges::all_of(packs, [&](const PackState& pack) {
    if (pack.path.charge != Path::closed) {
      return true;
    }
    const Charge capacity = pack.reading->full.value_or(100_Ah);
    return *pack.current() <= (1_A).times(portion(capacity, tail_per_hour).in(1_Ah));
  });
}

/// Of the packs on the busbar: one that stands apart at another voltage says nothing of this
/// charge.
std::optional<std::pair<Voltage, Voltage>> connected_cell_range(std::span<const PackState> packs) {
  std::optional<std::pair<Voltage, Voltage>> range;
  for (const PackState& pack : packs) {
    if (pack.counted && pack.path.charge != Path::open && !pack.reading->joining) {
      const auto [lowest, highest] = std::ranges::minmax(pack.reading->cells);
      range = range ? std::pair{std::min(range->first, lowest), std::max(range->second, highest)}
                    : std::pair{lowest, highest};
    }
  }
  return range;
}

}  // namespace

std::string_view name_of(ChargeStage stage) {
  if (stage == ChargeStage::floating) {
    return "float";
  }
  return stage == ChargeStage::bulk ? "bulk" : "absorption";
}

void ChargeStages::update(const Totals& totals, std::span<const PackState> packs,
                          const CellVoltages& cells, const ChargeStageSettings& settings,
                          Duration elapsed) {
  const Voltage mean_cell = totals.voltage / totals.cells.size();
  const auto range = connected_cell_range(packs);
  // A high cell holds the voltage down, but in a bank that is far from full it is only a bad cell.
  const bool held_down = range && range->second >= cells.highest - near_enough &&
                         mean_cell >= cells.floating - near_enough;
  const bool at_voltage = mean_cell >= cells.absorption - near_enough || held_down;
  const bool sagged = lasts(sagging_for_, mean_cell < cells.rebulk, elapsed);
  progress_.since_full += elapsed;

  if (progress_.stage == ChargeStage::floating) {
    progress_.soc_when_full = std::max(progress_.soc_when_full, totals.soc);
    const bool used = progress_.soc_when_full - totals.soc > 100_pct - settings.rebulk_soc;
    if (sagged || used || requests(settings).full) {
      enter(ChargeStage::bulk);
    }
  } else if (at_voltage) {
    progress_.stage = ChargeStage::absorption;
    absorb(totals, packs, settings, elapsed);
  } else {
    tailing_for_ = 0s;
    if (sagged) {
      enter(ChargeStage::bulk);
    }
  }

  // The voltage overrules an SOC that has drifted upwards.
  const bool empty = lasts(empty_for_, mean_cell <= cells.discharge, elapsed);
  if (empty || totals.soc < settings.forced_charge_below) {
    progress_.forced = progress_.stage == ChargeStage::bulk;
  } else if (totals.soc >= settings.forced_charge_until &&
             mean_cell >= (cells.discharge + cells.rebulk) / 2) {
    progress_.forced = false;
  }
}

void ChargeStages::absorb(const Totals& totals, std::span<const PackState> packs,
                          const ChargeStageSettings& settings, Duration elapsed) {
  progress_.absorbed_for += elapsed;
  const auto range = connected_cell_range(packs);
  const bool balanced = !range || range->second - range->first <= settings.balanced_within;
  const bool tailed_off =
      lasts(tailing_for_, current_has_tailed_off(packs, settings.tail_current), elapsed);
  if ((tailed_off && balanced && progress_.absorbed_for >= settings.shortest_absorption) ||
      progress_.absorbed_for >= settings.longest_absorption) {
    enter(ChargeStage::floating);
    progress_.since_full = 0s;
    progress_.soc_when_full = totals.soc;
  }
}

void ChargeStages::enter(ChargeStage stage) {
  progress_.stage = stage;
  progress_.absorbed_for = 0s;
  tailing_for_ = 0s;
}

Ratio ChargeStages::reported_soc(Ratio packs_soc) const {
  const bool full = progress_.stage == ChargeStage::floating &&
                    progress_.soc_when_full - packs_soc < full_until_used;
  return full ? 100_pct : std::min(packs_soc, highest_soc_unless_full);
}

ChargeRequests ChargeStages::requests(const ChargeStageSettings& settings) const {
  return {.forced = progress_.forced,
          .full = settings.full_charge_every > 0s &&
                  progress_.since_full >= settings.full_charge_every};
}

}  // namespace cabinetd
