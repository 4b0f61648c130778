#include <algorithm>

#include <fmt/core.h>

#include "daemon/config/sections.hpp"
#include "protocols/native/register_map.hpp"

namespace cabinetd {
namespace {

constexpr std::string_view lfp_preset =
#include "lfp.yaml.inc"
    ;
constexpr std::string_view nmc_preset =
#include "nmc.yaml.inc"
    ;
constexpr std::string_view lto_preset =
#include "lto.yaml.inc"
    ;

/// A preset, and the bounds that no override may pass.
struct CellType {
  Chemistry chemistry;
  std::string_view preset;
  Voltage lowest;
  Voltage highest;
  Temperature coldest_charge;
};

constexpr auto cell_types = std::to_array<CellType>({
    {Chemistry::lfp, lfp_preset, 2.50_V, 3.65_V, 0_degC},
    {Chemistry::nmc, nmc_preset, 2.70_V, 4.20_V, 0_degC},
    {Chemistry::lto, lto_preset, 1.50_V, 2.80_V, -30_degC},
});

/// The preset under the user's overrides.
class Layers {
 public:
  Layers(yaml::Mapping& preset, yaml::Mapping& user) : preset_{preset}, user_{user} {}

  yaml::Value operator[](std::string_view key) {
    return user_.optional(key).value_or(preset_.required(key));
  }

  /// For two values that disagree. The line named is the user's, never the preset's.
  [[noreturn]] void fail(std::string_view key, std::string_view other_key, std::string_view cause) {
    (*this)[user_.optional(key) ? key : other_key].fail(cause);
  }

  void expect_below(std::string_view low, std::string_view high, bool holds) {
    if (!holds) {
      fail(low, high,
           fmt::format("{} ({}) must be below {} ({})", low, (*this)[low].text(), high,
                       (*this)[high].text()));
    }
  }

 private:
  yaml::Mapping& preset_;
  yaml::Mapping& user_;
};

CellVoltages read_cell_voltages(Layers& values, const CellType& type) {
  const auto read = [&](std::string_view key) {
    return values[key].quantity(1_V, type.lowest, type.highest);
  };
  const CellVoltages cell{
      .discharge = read("cell_discharge_v"),
      .rebulk = read("cell_rebulk_v"),
      .floating = read("cell_float_v"),
      .absorption = read("cell_absorption_v"),
      .highest = read("cell_highest_v"),
  };
  values.expect_below("cell_discharge_v", "cell_rebulk_v", cell.discharge < cell.rebulk);
  values.expect_below("cell_rebulk_v", "cell_float_v", cell.rebulk < cell.floating);
  values.expect_below("cell_float_v", "cell_absorption_v", cell.floating <= cell.absorption);
  values.expect_below("cell_absorption_v", "cell_highest_v", cell.absorption < cell.highest);
  return cell;
}

ChargeStageSettings read_stages(Layers& values) {
  using std::chrono::days;
  using std::chrono::minutes;
  constexpr int minutes_a_day = 24 * 60;
  const ChargeStageSettings stages{
      .tail_current = values["tail_current_pct"].quantity(1_pct, 0.1_pct, 50_pct),
      .balanced_within = values["balanced_within_mv"].quantity(1_mV, 1_mV, 500_mV),
      .shortest_absorption = minutes{values["shortest_absorption_min"].integer(0, minutes_a_day)},
      .longest_absorption = minutes{values["longest_absorption_min"].integer(1, minutes_a_day)},
      .cell_descent_per_minute = values["cell_descent_mv_per_min"].quantity(1_mV, 1_mV, 100_mV),
      .rebulk_soc = values["rebulk_soc_pct"].quantity(1_pct, 1_pct, 99_pct),
      .forced_charge_below = values["forced_charge_below_pct"].quantity(1_pct, 0_pct, 99_pct),
      .forced_charge_until = values["forced_charge_until_pct"].quantity(1_pct, 1_pct, 99_pct),
      .full_charge_every = days{values["full_charge_every_days"].integer(0, 365)},
  };
  values.expect_below("shortest_absorption_min", "longest_absorption_min",
                      stages.shortest_absorption <= stages.longest_absorption);
  values.expect_below("forced_charge_below_pct", "forced_charge_until_pct",
                      stages.forced_charge_below < stages.forced_charge_until);
  values.expect_below("forced_charge_until_pct", "rebulk_soc_pct",
                      stages.forced_charge_until < stages.rebulk_soc);
  return stages;
}

template <typename Input>
struct Axis {
  std::string_view key;
  Input unit;
  Input lowest;
  Input highest;
};

/// The ends at which a curve must allow no current. It is level beyond them.
enum class Stops : std::uint8_t { low, high, both, low_if_at_all };

template <typename Input>
Curve<Input> read_curve(const yaml::Value& value, const Axis<Input>& axis, Stops stops) {
  Curve<Input> curve;
  auto& points = curve.points;
  const bool may_fall = stops == Stops::high || stops == Stops::both;
  bool may_rise = stops != Stops::high;
  const auto entries = value.list();
  for (const auto& entry : entries) {
    typename Curve<Input>::Point point;
    entry.mapping([&](yaml::Mapping& keys) {
      point.at = keys.required(axis.key).quantity(axis.unit, axis.lowest, axis.highest);
      point.fraction = keys.required("current_pct").number(0, 100) / 100;
    });
    const auto previous = points.empty() ? point : points.back();
    if (!points.empty() && point.at <= previous.at) {
      entry.fail(
          fmt::format("{} must rise from each point of {} to the next", axis.key, value.name()));
    }
    const bool falls = point.fraction < previous.fraction;
    if ((falls && !may_fall) || (point.fraction > previous.fraction && !may_rise)) {
      entry.fail(
          fmt::format("current_pct is out of order: {} must not allow more current nearer "
                      "to its limit",
                      value.name()));
    }
    may_rise = may_rise && !falls;
    points.push_back(point);
  }
  if (std::ranges::none_of(points, [](const auto& point) { return point.fraction > 0; })) {
    value.fail(fmt::format("{} never allows any current", value.name()));
  }
  if ((stops == Stops::low || stops == Stops::both) && points.front().fraction > 0) {
    entries.front().fail(fmt::format("{} must start with current_pct: 0", value.name()));
  }
  if (may_fall && points.back().fraction > 0) {
    entries.back().fail(fmt::format("{} must end with current_pct: 0", value.name()));
  }
  return curve;
}

Derating read_derating(Layers& values, const CellType& type, const CellVoltages& cell) {
  const Axis<Voltage> volts{"cell_v", 1_V, type.lowest, type.highest};
  const auto degrees = [](Temperature lowest, Temperature highest) {
    return Axis<Temperature>{"temperature_c", 1_degC, lowest, highest};
  };
  Derating derating;
  derating.charge_by_highest_cell =
      read_curve(values["charge_by_highest_cell"], volts, Stops::high);
  derating.discharge_by_lowest_cell =
      read_curve(values["discharge_by_lowest_cell"], volts, Stops::low);
  derating.by_cell_temperature.charge = read_curve(
      values["charge_by_temperature"], degrees(type.coldest_charge, 60_degC), Stops::both);
  derating.by_cell_temperature.discharge =
      read_curve(values["discharge_by_temperature"], degrees(-30_degC, 70_degC), Stops::both);
  derating.by_mosfet_temperature =
      read_curve(values["by_mosfet_temperature"], degrees(0_degC, 120_degC), Stops::high);
  derating.discharge_by_soc =
      read_curve(values["discharge_by_soc"], Axis<Ratio>{"soc_pct", 1_pct, 0_pct, 100_pct},
                 Stops::low_if_at_all);

  const auto expect_current = [&](std::string_view curve_key, std::string_view voltage_key,
                                  double fraction) {
    if (fraction <= 0) {
      values.fail(curve_key, voltage_key,
                  fmt::format("{} stops the current before a cell reaches {} ({}). Change them "
                              "together.",
                              curve_key, voltage_key, values[voltage_key].text()));
    }
  };
  expect_current("charge_by_highest_cell", "cell_absorption_v",
                 derating.charge_by_highest_cell(cell.absorption));
  expect_current("charge_by_highest_cell", "cell_highest_v",
                 derating.charge_by_highest_cell(cell.highest - 1_mV));
  expect_current("discharge_by_lowest_cell", "cell_discharge_v",
                 derating.discharge_by_lowest_cell(cell.discharge + 1_mV));
  return derating;
}

}  // namespace

BatterySettings read_battery(const yaml::Value& section) {
  BatterySettings battery;
  section.mapping([&](yaml::Mapping& keys) {
    const CellType type =
        keys.required("chemistry").choice("chemistry", cell_types, [](const CellType& option) {
          return name_of(option.chemistry);
        });
    battery.chemistry = type.chemistry;
    battery.cells = keys.required("cells").integer(1, int{native::most_cells});

    constexpr PerDirection<std::string_view> ceiling_keys{"max_charge_current_a",
                                                          "max_discharge_current_a"};
    for (const Direction direction : both_directions) {
      if (const auto value = keys.optional(ceiling_keys[direction])) {
        battery.ceiling[direction] = value->quantity(1_A, 0_A, 20'000_A);
      }
    }

    const auto preset_file = fmt::format("chemistries/{}.yaml", name_of(type.chemistry));
    yaml::Value::from_text(type.preset, preset_file).mapping([&](yaml::Mapping& preset) {
      Layers values{preset, keys};
      battery.cell_voltages = read_cell_voltages(values, type);
      battery.stages = read_stages(values);
      battery.derating = read_derating(values, type, battery.cell_voltages);
    });
  });
  return battery;
}

}  // namespace cabinetd
