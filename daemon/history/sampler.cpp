#include "daemon/history/sampler.hpp"

#include <algorithm>
#include <cmath>

#include "daemon/cabinet/plausibility.hpp"

namespace cabinetd::history {
namespace {

constexpr Extent exactly(std::int64_t value) { return {value, value, value}; }

template <typename Value>
Extent extent_of(const Spread<Value>& spread, Value step) {
  return {spread.lowest.value / step, spread.mean / step, spread.highest.value / step};
}

/// `values` is not empty.
Extent extent_of(std::span<const Extent> values) {
  Extent all{values.front().min, 0, values.front().max};
  for (const Extent& value : values) {
    all = {std::min(all.min, value.min), all.mean + value.mean, std::max(all.max, value.max)};
  }
  all.mean = std::llround(static_cast<double>(all.mean) / static_cast<double>(values.size()));
  return all;
}

std::array<Extent, cabinet_series.size()> extents_of(const Totals& totals, const Limits& limits) {
  return {exactly(totals.voltage / 1_mV),
          exactly(totals.current / 1_mA),
          exactly(std::llround(totals.voltage.in(1_V) * totals.current.in(1_A))),
          exactly(totals.soc / 0.01_pct),
          exactly(limits.charge_current / 1_mA),
          exactly(limits.discharge_current / 1_mA),
          extent_of(totals.cell_voltage, 1_mV),
          extent_of(totals.cell_temperature, 0.1_degC)};
}

/// Of a pack that is sound or counted, whose reading therefore has all of these.
std::vector<Extent> extents_of(const PackState& pack) {
  const PackReading& reading = *pack.reading;
  std::vector<Extent> cells;
  cells.reserve(reading.cells.size());
  for (const Voltage cell : reading.cells) {
    cells.push_back(exactly(cell / 1_mV));
  }
  std::vector<Extent> temperatures;
  for (const SensorTemperature& sensor : reading.temperatures) {
    if (sensor.role == SensorRole::cell && is_possible(sensor.value)) {
      temperatures.push_back(exactly(sensor.value / 0.1_degC));
    }
  }
  const bool sharing =
      reading.shares_the_charge() && reading.enabled.discharge != false && !pack.in_maintenance;
  std::vector<Extent> extents{exactly(*reading.voltage / 1_mV),
                              exactly(*reading.current / 1_mA),
                              exactly((pack.counted ? pack.soc : *soc_of(reading)) / 0.01_pct),
                              extent_of(cells),
                              extent_of(temperatures),
                              exactly(sharing ? 1 : 0)};
  extents.insert(extents.end(), cells.begin(), cells.end());
  return extents;
}

}  // namespace

void Sampler::Source::add(std::span<const Extent> extents, std::size_t places_without_cells) {
  for (std::size_t tier = 0; tier < tiers.size(); ++tier) {
    rollups[tier].add(1, tiers[tier].has_cells ? extents : extents.first(places_without_cells));
  }
}

void Sampler::advance(Moment now, Frames& finished) {
  for (std::size_t tier = 0; tier < tiers.size(); ++tier) {
    const Moment start{now.stretch, round_down(now.time_s, tiers[tier].step_s)};
    if (start == starts_[tier]) {
      return;
    }
    copy_frame(tier, finished);
    starts_[tier] = start;
    for (auto& [id, source] : sources_) {
      source.rollups[tier] = {};
    }
  }
  sources_.clear();  // Every tier has begun anew, so this is the time to forget packs that left.
}

bool Sampler::add(const CabinetState& cabinet, const Subjects& packs) {
  // Until the first sweep has ended, the totals are those of a part of the cabinet.
  bool added = cabinet.totals && cabinet.last_totals;
  if (added) {
    sources_[""].add(extents_of(*cabinet.totals, cabinet.limits), cabinet_series.size());
  }
  for (const auto& [id, pack] : packs) {
    if (!pack->sound && !pack->counted) {
      continue;
    }
    const auto known = sources_.find(id);
    if (known != sources_.end() && known->second.read_at == pack->read_at) {
      continue;
    }
    Source& source = known == sources_.end() ? sources_[std::string{id}] : known->second;
    source.name = pack->name;
    source.read_at = pack->read_at;
    source.add(extents_of(*pack), pack_series.size());
    added = true;
  }
  return added;
}

void Sampler::copy_open_frames(Frames& frames) const {
  for (std::size_t tier = 0; tier < tiers.size(); ++tier) {
    copy_frame(tier, frames);
  }
}

void Sampler::copy_frame(std::size_t tier, Frames& frames) const {
  std::vector<FrameRow> rows;
  rows.reserve(sources_.size());
  for (const auto& [id, source] : sources_) {
    if (const Sample sample = source.rollups[tier].sample(); !sample.extents.empty()) {
      rows.push_back({{id, source.name}, encode(sample)});
    }
  }
  if (!rows.empty()) {
    frames[{tiers[tier].step_s, starts_[tier]}] =
        std::make_shared<const std::vector<FrameRow>>(std::move(rows));
  }
}

}  // namespace cabinetd::history
