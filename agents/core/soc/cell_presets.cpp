#include <cstddef>

#include "agents/core/soc/cell_model.hpp"

namespace cabinetd::soc {
namespace {

struct Preset {
  std::array<int, curve_socs_pct.size()> rest_mv;
  Voltage hysteresis;
  Ratio hysteresis_width;
  Ratio saturation;
  Voltage tolerance;
  Ratio full_point = 100_pct;
};

constexpr CellModel model_of(const Preset& preset) {
  // Round figures for any lithium cell, one for each of response_temperatures_c.
  constexpr std::array resistance{750_pct, 500_pct, 330_pct, 220_pct, 150_pct, 100_pct, 70_pct};
  constexpr std::array extra_tolerance{30_mV, 20_mV, 10_mV, 5_mV, 0_mV, 0_mV, 0_mV};
  constexpr std::array stranded{30_pct, 20_pct, 15_pct, 8_pct, 3_pct, 1_pct, 1_pct};

  CellModel model{.hysteresis_width = preset.hysteresis_width,
                  .saturation = preset.saturation,
                  .full_point = preset.full_point};
  for (std::size_t point = 0; point < model.curve.size(); ++point) {
    model.curve[point] = {preset.rest_mv[point] * 1_mV, preset.hysteresis, 100_pct};
  }
  for (std::size_t row = 0; row < model.responses.size(); ++row) {
    const auto scaled = [&](auto at_25c) { return portion(at_25c, resistance[row]); };
    model.responses[row] = {.instant_drop = scaled(40_mV),
                            .lagging_drops = {scaled(15_mV), scaled(15_mV), scaled(10_mV)},
                            .surface_lead = scaled(3_pct),
                            .error = 100_pct,
                            .tolerance = preset.tolerance + extra_tolerance[row],
                            .stranded = stranded[row]};
  }
  return model;
}

// docs/soc.md credits the measurements from which these curves were drawn.
constexpr CellModel lfp = model_of({
    .rest_mv = {2500, 2745, 2887, 3033, 3121, 3182, 3203, 3215, 3241, 3262, 3277, 3288, 3294, 3297,
                3298, 3300, 3302, 3307, 3318, 3333, 3336, 3338, 3340, 3345, 3352, 3363, 3401, 3570},
    .hysteresis = 12_mV,
    .hysteresis_width = 15_pct,
    .saturation = 400_pct,
    .tolerance = 35_mV,
});

constexpr CellModel nmc = model_of({
    .rest_mv = {2900, 3020, 3120, 3239, 3293, 3328, 3362, 3433, 3494, 3539, 3581, 3612, 3641, 3673,
                3713, 3761, 3816, 3864, 3905, 3947, 3996, 4044, 4080, 4113, 4133, 4147, 4164, 4187},
    .hysteresis = 10_mV,
    .hysteresis_width = 10_pct,
    .saturation = 50_pct,
    .tolerance = 40_mV,
});

constexpr CellModel lto = model_of({
    .rest_mv = {1820, 1870, 1915, 1990, 2050, 2095, 2130, 2150, 2165, 2175, 2185, 2195, 2205, 2220,
                2235, 2255, 2275, 2300, 2325, 2360, 2400, 2445, 2490, 2620, 2690, 2730, 2770, 2815},
    .hysteresis = 0_mV,
    .hysteresis_width = 10_pct,
    .saturation = 50_pct,
    .tolerance = 30_mV,
    .full_point =
        88_pct,  // Our choice: just under the 2.5 V at which storage boards raise an alarm.
});

}  // namespace

const CellModel& preset_for(Chemistry chemistry) {
  switch (chemistry) {
    case Chemistry::nmc:
      return nmc;
    case Chemistry::lto:
      return lto;
    case Chemistry::lfp:
      break;
  }
  return lfp;
}

}  // namespace cabinetd::soc
