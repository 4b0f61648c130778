#include "agents/sim/recordings/cell_fit.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <stdexcept>

#include <fmt/core.h>

#include "agents/core/soc/circuit.hpp"
#include "agents/sim/recordings/forward_model.hpp"
#include "agents/sim/recordings/least_squares.hpp"

namespace cabinetd::sim {
namespace {

using namespace fitting;

// The parameters are departures from the first guess, in this order.
constexpr std::size_t first_discharge_shift = 0;
constexpr std::size_t first_charge_shift = points;
constexpr std::size_t first_log_effect = 2 * points;
constexpr std::size_t rise_when_empty = first_log_effect + effects * temperatures;
constexpr std::size_t rise_with_soc = rise_when_empty + 1;
constexpr std::size_t parameter_count = rise_with_soc + 1;

constexpr std::size_t samples_per_run = 500;
// Neighbouring samples share their error, so a run weighs only as much as this many.
constexpr double independent_samples_per_run = 100;

constexpr double most_error_mv = 60;
constexpr std::ptrdiff_t least_charging_samples = 50;

// Beyond the ends of a measured curve, the preset lends its shape.
double branch_mv(const OcvCurve& ocv, double OcvPoint::* branch, const Curve& preset_mv,
                 double soc_pct) {
  const double inside_pct = std::clamp(soc_pct, ocv.front().soc_pct, ocv.back().soc_pct);
  const auto above =
      std::ranges::upper_bound(ocv.begin() + 1, ocv.end() - 1, inside_pct, {}, &OcvPoint::soc_pct);
  const OcvPoint& below = *(above - 1);
  const double part = (inside_pct - below.soc_pct) / (above->soc_pct - below.soc_pct);
  return 1000 * std::lerp(below.*branch, *above.*branch, part) +
         Place{curve_socs_pct, soc_pct}.on(preset_mv) -
         Place{curve_socs_pct, inside_pct}.on(preset_mv);
}

Model first_guess(const soc::CellModel& preset, const OcvCurve& ocv) {
  // A slow test still has a resistive drop, which makes up about this much of each branch's
  // distance from the middle.
  constexpr double resistive_part = 0.3;
  Curve preset_mv{};
  std::ranges::transform(preset.curve, preset_mv.begin(),
                         [](const soc::CurvePoint& point) { return point.rest.in(1_mV); });
  Model model{};
  for (std::size_t point = 0; point < points; ++point) {
    const double low = branch_mv(ocv, &OcvPoint::discharge_v, preset_mv, curve_socs_pct[point]);
    const double high = branch_mv(ocv, &OcvPoint::charge_v, preset_mv, curve_socs_pct[point]);
    model.discharge_mv[point] = std::lerp(low, high, resistive_part / 2);
    model.charge_mv[point] = std::lerp(high, low, resistive_part / 2);
    model.resistance[point] = 1;
  }
  std::ranges::transform(
      preset.responses, model.responses.begin(), [](const soc::Response& response) {
        const auto& [fast, middle, slow] = response.lagging_drops;
        return Effects{response.instant_drop.in(1_mV), fast.in(1_mV), middle.in(1_mV),
                       slow.in(1_mV), response.surface_lead.in(1_pct)};
      });
  return model;
}

Model adjusted(const Model& guess, const Numbers& parameters) {
  Model model = guess;
  for (std::size_t point = 0; point < points; ++point) {
    const double soc_pct = curve_socs_pct[point];
    // Where the curve is steep, a small error in SOC is a large one in voltage.
    const double leeway_mv = 10 + 1.5 * guess.slope_mv_per_pct(soc_pct);
    model.discharge_mv[point] += leeway_mv * parameters[first_discharge_shift + point];
    model.charge_mv[point] += leeway_mv * parameters[first_charge_shift + point];
    model.resistance[point] = std::exp(parameters[rise_when_empty] * std::exp(-soc_pct / 12) +
                                       parameters[rise_with_soc] * (soc_pct - 50) / 100);
  }
  for (std::size_t row = 0; row < temperatures; ++row) {
    for (std::size_t which = 0; which < effects; ++which) {
      model.responses[row][which] *=
          std::exp(parameters[first_log_effect + which * temperatures + row]);
    }
  }
  return model;
}

// Holds a row of parameters near zero, and each near its neighbour.
void restrain(Numbers& residuals, std::span<const double> row, double size, double step) {
  for (std::size_t i = 0; i < row.size(); ++i) {
    residuals.push_back(row[i] / size);
    if (i > 0) {
      residuals.push_back((row[i] - row[i - 1]) / step);
    }
  }
}

Numbers residuals_of(const Model& guess, const std::vector<Sample>& samples,
                     const Numbers& parameters) {
  const Model model = adjusted(guess, parameters);
  Numbers residuals;
  residuals.reserve(samples.size() + 3 * parameter_count);
  for (const Sample& sample : samples) {
    const double error =
        (model.terminal_mv(sample) - sample.terminal_mv) / sample.expected_error_mv;
    // Large errors cost in proportion, not by their square, so that a bad stretch bends the fit
    // little.
    residuals.push_back(sample.weight * error / std::sqrt(1 + std::abs(error) / 2));
  }
  for (const Curve& branch_mv : {model.discharge_mv, model.charge_mv}) {
    for (std::size_t point = 1; point < points; ++point) {
      residuals.push_back(
          std::max(0.0, branch_mv[point - 1] - branch_mv[point]));  // Must not fall.
    }
  }
  const std::span all{parameters};
  restrain(residuals, all.subspan(first_discharge_shift, points), 1, 0.3);
  restrain(residuals, all.subspan(first_charge_shift, points), 1, 0.3);
  for (std::size_t which = 0; which < effects; ++which) {
    restrain(residuals, all.subspan(first_log_effect + which * temperatures, temperatures), 1, 0.2);
  }
  restrain(residuals, all.subspan(rise_when_empty), 0.3, 2);
  return residuals;
}

soc::Fixed to_fixed(double value) {
  return soc::Fixed::ratio(std::llround(value * 1e6), 1'000'000);
}

void add_samples(std::vector<Sample>& samples, const Trace& run, Charge capacity,
                 const Model& guess, const soc::CellModel& preset) {
  const std::size_t stride = run.size() / samples_per_run + 1;
  // A run that starts near an end came there from the middle.
  const soc::Fixed branch = to_fixed(std::clamp((*run.front().soc_ref_pct - 50) / 40, -1.0, 1.0));
  soc::CellHistory history{.lowest_branch = branch, .highest_branch = branch};
  for (std::size_t index = 0; index < run.size(); ++index) {
    const TraceRow& row = run[index];
    const double seconds = index == 0 ? 0 : row.time_s - run[index - 1].time_s;
    history.advance(to_fixed(seconds), to_fixed(row.current_a / capacity.in(1_Ah)), preset);
    if (index % stride != 0) {
      continue;
    }
    const auto& [fast, middle, slow] = history.lagging_currents_c;
    Sample sample{
        .soc_pct = *row.soc_ref_pct,
        .terminal_mv = row.voltage_v * 1000,
        .temperature_c = row.temperature_c,
        .charge = {curve_socs_pct, std::clamp(*row.soc_ref_pct, 0.0, 100.0)},
        .warmth = {response_temperatures_c,
                   std::clamp<double>(row.temperature_c, response_temperatures_c.front(),
                                      response_temperatures_c.back())},
        .currents_c = {history.current_c.to_double(), fast.to_double(), middle.to_double(),
                       slow.to_double(), history.diffusing_current_c().to_double()},
        .charged = (history.lowest_branch.to_double() + 1) / 2,
        .weight =
            std::sqrt(std::min(1.0, independent_samples_per_run * static_cast<double>(stride) /
                                        static_cast<double>(run.size())))};
    const double load_mv = std::abs(sample.terminal_mv - sample.charge.on(guess.discharge_mv));
    sample.expected_error_mv = 3 + 0.1 * load_mv + 0.5 * guess.slope_mv_per_pct(sample.soc_pct);
    samples.push_back(sample);
  }
}

Ratio whole_pct(double pct) { return std::lround(pct) * 1_pct; }

double degrees_from_measured(const std::vector<Sample>& samples, double temperature_c) {
  double nearest = 100;
  for (const Sample& sample : samples) {
    nearest = std::min(nearest, std::abs(sample.temperature_c - temperature_c));
  }
  return nearest;
}

double median_error_mv(const Model& model, const std::vector<Sample>& samples) {
  Numbers errors;
  for (const Sample& sample : samples) {
    errors.push_back(std::abs(model.terminal_mv(sample) - sample.terminal_mv));
  }
  std::ranges::sort(errors);
  return errors[errors.size() / 2];
}

// A fit flatters itself, so it claims less accuracy the fewer its runs, and the further a
// temperature lies from theirs. In the cold, much of the charge can be out of the voltage's sight.
void state_accuracy(soc::CellModel& model, const std::vector<Sample>& samples, std::size_t runs,
                    double error_mv) {
  const double scarcity = 1 + 1.2 / static_cast<double>(runs);
  for (std::size_t row = 0; row < temperatures; ++row) {
    const double unmeasured_c = degrees_from_measured(samples, response_temperatures_c[row]);
    const double cold = std::max(0, 10 - response_temperatures_c[row]) / 10.0;
    soc::Response& response = model.responses[row];
    response.error = whole_pct(18 * scarcity + 2 * unmeasured_c);
    response.tolerance = (1_mV).times((3 + error_mv) * scarcity + 0.4 * unmeasured_c);
    response.stranded =
        (1_pct).times(std::min(0.5 + 0.02 * unmeasured_c + cold * (2 + 0.4 * unmeasured_c), 100.0));
  }
  const auto charging = std::ranges::count_if(samples, [](const Sample& sample) {
    return sample.charged > 0.9 && sample.currents_c[middle_lag] > 0.05;
  });
  model.charging_error = charging < least_charging_samples ? 100_pct : 0_pct;
}

soc::CellModel for_firmware(const Model& model, const soc::CellModel& preset) {
  soc::CellModel result{.hysteresis_width = preset.hysteresis_width,
                        .saturation = preset.saturation};
  Voltage previous;
  for (std::size_t point = 0; point < points; ++point) {
    const double hysteresis_mv =
        std::max(0.0, (model.charge_mv[point] - model.discharge_mv[point]) / 2);
    const Voltage rest =
        std::max((1_mV).times(model.discharge_mv[point] + hysteresis_mv), previous);
    result.curve[point] = {rest, (1_mV).times(hysteresis_mv),
                           whole_pct(100 * model.resistance[point])};
    previous = rest;
  }
  for (std::size_t row = 0; row < temperatures; ++row) {
    const auto drop = [&](std::size_t which) { return (1_mV).times(model.responses[row][which]); };
    result.responses[row] = {
        drop(0), {drop(1), drop(2), drop(3)}, (1_pct).times(model.responses[row][lead])};
  }
  return result;
}

void check_chemistry(Chemistry chemistry, const Model& guess) {
  constexpr double most_difference_mv = 250;
  constexpr std::size_t middle = points / 2;
  const double usual_mv = soc::preset_for(chemistry).curve[middle].rest.in(1_mV);
  if (std::abs(guess.discharge_mv[middle] - usual_mv) > most_difference_mv) {
    throw std::invalid_argument{fmt::format(
        "the OCV curve has {:.2f} V at {} %, where {} has about {:.2f} V. Is the chemistry right?",
        guess.discharge_mv[middle] / 1000, curve_socs_pct[middle], name_of(chemistry),
        usual_mv / 1000)};
  }
}

}  // namespace

CellFile fit_cell(Chemistry chemistry, Charge capacity, const OcvCurve& ocv,
                  const std::vector<Trace>& runs) {
  const soc::CellModel& preset = soc::preset_for(chemistry);
  const Model guess = first_guess(preset, ocv);
  check_chemistry(chemistry, guess);
  std::vector<Sample> samples;
  for (const Trace& run : runs) {
    add_samples(samples, run, capacity, guess, preset);
  }
  const Numbers best = least_squares(
      [&](const Numbers& parameters) { return residuals_of(guess, samples, parameters); },
      Numbers(parameter_count));
  const Model fitted = adjusted(guess, best);
  const double error_mv = median_error_mv(fitted, samples);
  if (error_mv > most_error_mv) {
    throw std::invalid_argument{
        fmt::format("the best fit still misses the runs' voltage by {:.0f} mV. Are the runs and "
                    "the OCV curve of the same cell?",
                    error_mv)};
  }
  CellFile cell{chemistry, capacity, for_firmware(fitted, preset)};
  state_accuracy(cell.model, samples, runs.size(), error_mv);
  return cell;
}

}  // namespace cabinetd::sim
